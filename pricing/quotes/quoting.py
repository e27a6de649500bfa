"""The break-even and recommended rate of each bid, and the answer to each offer."""

from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import InputError
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.learning.truck_values import TruckValues
from pricing.explanation.lanes import lane_rates, period_weights
from pricing.explanation.markets import market_worth, settled_values
from pricing.quotes.bids import UNDATED, UNPLACED, Bids, QuoteTerms
from pricing.quotes.going_rates import GoingRates
from pricing.quotes.new_lanes import typical_best_price
from pricing.stochastic.hedging.cases import HedgeChoice, Range, chosen_range

_NEW_LANE = -1
_CHUNK_CELLS = 2_000_000


def quote(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    bids: Bids,
    *,
    terms: QuoteTerms | None = None,
    seed: int = 0,
    workers: int | None = None,
    truck_values: TruckValues | None = None,
    hedge: HedgeChoice = "scenario",
    sure_moves: Collection[int] = (),
) -> pd.DataFrame:
    """A row for each bid, with NaN where it cannot be priced.

    `break_even`, `recommended` and `offer` are linehaul per mile, and `all_in` is `recommended`
    with the fuel surcharge. `decision` is "accept" or "decline" where there is an offer.
    `raised_to` names what the recommended rate had to be raised to, if anything.

    What a truck is worth is simulated under the policy, unless a run's `truck_values` are given.
    A new lane's rate is hedged as `optimize` would hedge it. `sure_move` marks the bids on the
    lanes, by index, of `sure_moves`.
    """
    quoter = Quoter(
        scenario,
        prices,
        policy,
        seed=seed,
        workers=workers,
        truck_values=truck_values,
        hedge=hedge,
        sure_moves=sure_moves,
    )
    return quoter.quote(bids, terms)


@dataclass(frozen=True, eq=False)
class Quoter:
    """`quote` for several sets of bids. It simulates what a truck is worth only once."""

    scenario: Scenario
    prices: Prices
    policy: Policy
    _: KW_ONLY
    seed: int = 0
    workers: int | None = None
    truck_values: TruckValues | None = None
    hedge: HedgeChoice = "scenario"
    sure_moves: Collection[int] = ()

    def quote(self, bids: Bids, terms: QuoteTerms | None = None) -> pd.DataFrame:
        scenario, terms = self.scenario, terms or QuoteTerms()
        _check_indices(scenario, bids)
        hauls = _hauls(scenario, bids)
        cost, lane_rate = _over_periods(self._values, self.prices, hauls)
        best = _best_rates(scenario, hauls, lane_rate, cost, chosen_range(self.hedge, scenario))
        fuel = terms.fuel_in(terms.run_basis)
        priced = pd.DataFrame(
            {
                "miles": hauls["miles"],
                "new_lane": hauls["lane"] == _NEW_LANE,
                "sure_move": hauls["lane"].isin(list(self.sure_moves)),
                "break_even": np.maximum(0.0, cost - fuel),
                "best": best - fuel,
            }
        )
        return _on_terms(priced.reindex(range(len(bids))), bids, terms)

    @cached_property
    def _values(self) -> TruckValues:
        if self.truck_values is not None:
            return self.truck_values
        with PathPool(self.workers) as pool:
            return settled_values(self.scenario, self.prices, self.policy, self.seed, pool)


def _check_indices(scenario: Scenario, bids: Bids) -> None:
    if np.maximum(bids.origin, bids.destination).max(initial=0) >= len(scenario.locations):
        raise InputError("a bid starts or ends outside the locations; check its indices")
    if np.maximum(bids.first_period, bids.last_period).max(initial=0) >= scenario.periods:
        raise InputError(f"a bid is dated outside the {scenario.periods:,} periods; count from 0")


def _hauls(scenario: Scenario, bids: Bids) -> pd.DataFrame:
    """The bids that can be priced, each with its miles and its lane: of several, the busiest."""
    lanes = scenario.lanes
    rows = np.flatnonzero((bids.origin != UNPLACED) & (bids.destination != UNPLACED))
    origin, destination = bids.origin[rows], bids.destination[rows]
    lane_between = np.full(scenario.empty_miles.shape, _NEW_LANE)
    by_volume = np.argsort(scenario.loads.sum(axis=0), kind="stable")
    lane_between[lanes.origin[by_volume], lanes.destination[by_volume]] = by_volume
    lane = lane_between[origin, destination]
    usual = np.where(
        lane == _NEW_LANE, scenario.empty_miles[origin, destination], lanes.miles[lane]
    )
    miles = np.where(np.isnan(bids.miles[rows]), usual, bids.miles[rows])
    ends = {"origin": origin, "destination": destination, "lane": lane, "miles": miles}
    ends["shortfall"] = 1 - miles / np.fmax(usual, miles + 1e-12)
    first, last = bids.first_period[rows], bids.last_period[rows]
    ends["is_dated"], ends["first"] = first != UNDATED, first
    ends["last"] = np.where(first == UNDATED, scenario.periods - 1, np.maximum(first, last))
    linked = scenario.regions[origin] == scenario.regions[destination]
    return pd.DataFrame(ends, index=rows).iloc[
        np.flatnonzero(linked & (miles > 0) & np.isfinite(miles))
    ]


def _columns(hauls: pd.DataFrame) -> tuple[Ints, Ints, Floats, Ints]:
    names = ("origin", "destination", "miles", "lane")
    origin, destination, miles, lane = (hauls[name].to_numpy() for name in names)
    return origin, destination, miles, lane


def _over_periods(
    values: TruckValues, prices: Prices, hauls: pd.DataFrame
) -> tuple[Floats, Floats]:
    """Each haul's break-even, and its lane's rate, averaged over the periods in which it may go.

    A period counts as the lane's loads fall in it, or for a new lane as all loads do.
    """
    scenario, periods = values.scenario, np.arange(values.scenario.periods)[:, None]
    by_lane = np.column_stack(
        [period_weights(scenario, prices), scenario.loads.sum(axis=1) + 1e-12]
    )
    cost, rate = np.empty((2, len(hauls)))
    step = max(1, _CHUNK_CELLS // scenario.periods)
    for start in range(0, len(hauls), step):
        rows = slice(start, start + step)
        origin, destination, miles, lane = _columns(hauls.iloc[rows])
        first, last = hauls[["first", "last"]].iloc[rows].to_numpy().T
        weights = by_lane[:, lane] * ((first <= periods) & (periods <= last))
        weights /= weights.sum(axis=0)
        cost[rows] = (values.break_even(origin, destination, miles) * weights).sum(axis=0)
        rate[rows] = (prices.rates[:, lane] * weights).sum(axis=0)
    # Between two towns near a border, a truck goes only part of the way from market to market.
    worth, (origin, destination, miles, lane) = market_worth(values), _columns(hauls)
    spared = (worth[origin] - worth[destination]) * hauls["shortfall"].to_numpy()
    # An undated haul gets the very figure of the rate sheet.
    rate = np.where(hauls["is_dated"], rate, lane_rates(scenario, prices)[lane])
    return cost - spared / miles, rate


def _best_rates(
    scenario: Scenario, hauls: pd.DataFrame, lane_rate: Floats, cost: Floats, hedge: Range | None
) -> Floats:
    """A lane's proposed rate, tapered to the haul's length. A new lane's is worked out afresh."""
    origin, destination, miles, lane = _columns(hauls)
    going = GoingRates.of(scenario)
    rates = lane_rate * (miles / scenario.lanes.miles[lane]) ** going.taper
    new, spans = lane == _NEW_LANE, hauls[["first", "last"]].to_numpy().clip(min=0)
    for first, last in np.unique(spans[new], axis=0).tolist():
        at, periods = new & (spans == (first, last)).all(axis=1), slice(first, last + 1)
        weights = scenario.loads[periods].sum(axis=1) + 1e-12
        level = 1 + np.average(going.by_period[periods] - 1, weights=weights)
        today = going.rate(origin[at], destination[at], miles[at]) * level
        rates[at] = today * typical_best_price(scenario, cost[at] / today, hedge, periods)
    return np.asarray(rates)


def _on_terms(priced: pd.DataFrame, bids: Bids, terms: QuoteTerms) -> pd.DataFrame:
    miles, break_even, best = (priced[name].to_numpy() for name in ("miles", "break_even", "best"))
    minimum = terms.minimum_charge / miles
    floor = np.maximum(break_even, minimum)
    per_mile = np.where(
        np.isnan(bids.offer_per_load), bids.offer_per_mile, bids.offer_per_load / miles
    )
    offer = per_mile - terms.fuel_in(terms.offer_basis)
    # An offer of exactly the minimum charge must pass, however the division rounded.
    enough = floor * (1 - 1e-9)
    recommended = np.maximum(best, floor)
    return pd.DataFrame(
        {
            "miles": miles,
            "new_lane": priced["new_lane"].eq(True),
            "break_even": break_even,
            "recommended": recommended,
            "all_in": recommended + terms.fuel_surcharge,
            "raised_to": np.where(
                best < floor,
                np.where(minimum > break_even, "minimum charge", "break-even rate"),
                "",
            ),
            "offer": offer,
            "decision": np.select([offer >= enough, offer < enough], ["accept", "decline"], ""),
            "sure_move": priced["sure_move"].eq(True),
        }
    )
