"""The pricing rule that `optimize` learns."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from fleetsim.arrays import Floats, Ints, PickledByFields, freeze, read_only
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.policy import plays_as
from fleetsim.prices import Prices
from fleetsim.pricing_rule import Position, SpotPrices
from fleetsim.scenario import Scenario
from fleetsim.terms import as_rows
from policies.learning.rents import check_slopes
from policies.period.graph import moves_of
from policies.period.step import NO_PLANS
from policies.spot.quoting import SIGNALS, LaneTerms, Quoter, Quotes, RuleTables, quote_period

# Vehicles due later than this count at a load's origin only through their rents.
ORIGIN_LEADS = 3


@brief
@dataclass(frozen=True, eq=False)
class SpotRule(PickledByFields):
    """Quote the rate that is best at what one more load would now cost the fleet.

    That cost is `usual_costs[period, lane]` while the signals of the counts at the lane's ends are
    at `usual_signals[period, lead, location, signal]`. Their departures are weighed by
    `origin_weights[lead, location, signal]` and `destination_weights[location, signal]`. Two of the
    signals come from `rents`, which are as `Rents.slopes`.

    `best_rates[lane]` answer to costs in even steps across `cost_range[lane]`. So the rule carries
    the demand curves that it was learned on, and does not know if the real ones differ. Where those
    curves vary by period, both arrays are by period first.
    """

    rents: Floats
    usual_signals: Floats
    origin_weights: Floats
    destination_weights: Floats
    usual_costs: Floats
    cost_range: Floats
    best_rates: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, *self.arrays())
        check_slopes(self.rents)
        (periods, leads, size, _), lanes = self.rents.shape, self.usual_costs.shape[-1:]
        curves = (periods, *lanes) if self.best_rates.ndim > 2 else lanes
        shapes = [
            (self.usual_signals, (periods, leads, size, SIGNALS)),
            (self.origin_weights, (min(leads, ORIGIN_LEADS), size, SIGNALS)),
            (self.destination_weights, (size, SIGNALS)),
            (self.usual_costs, (periods, *lanes)),
            (self.cost_range, (*curves, 2)),
            (self.best_rates, (*curves, max(2, *self.best_rates.shape[-1:]))),
        ]
        is_sound = all(each.shape == shape and np.isfinite(each).all() for each, shape in shapes)
        if not (is_sound and (np.diff(self.cost_range) > 0).all()):
            raise InputError("the tables of this spot rule do not fit together; learn it again")

    def __call__(self, position: Position) -> Floats:
        scenario, now, lead = position.scenario, position.now, position.lead
        quoter = self.quoter(
            scenario, (self.best_rates[..., 0], self.best_rates[..., -1]), lead + 1
        )
        rows = (now + np.arange(lead)) % (lead + 1)
        loads = np.zeros((lead + 1, len(scenario.lanes)), dtype=np.int64)
        loads[rows] = position.known_loads
        known = scenario.terms.at((now + np.arange(lead)) % scenario.periods)
        quoter.quotes.haul_values[rows] = known.haul_values(position.known_rates)
        supply = np.append(position.vehicles, position.inbound)
        quote_period(quoter, loads, supply, now, now + lead)
        return np.asarray(quoter.quotes.rates[(now + lead) % (lead + 1)])

    def quoter(self, scenario: Scenario, limits: tuple[Floats, Floats], rows: int) -> Quoter:
        """The rule as compiled code reads it, with room for the quotes of `rows` periods."""
        self.check(scenario)
        terms, moves = scenario.terms, moves_of(scenario)
        curves = terms.curve, terms.elasticity, terms.shape, terms.rate
        by_period = as_rows(*curves, terms.running_costs, terms.deadhead_costs, *limits)
        lanes = LaneTerms(terms.miles, terms.refusal_costs, scenario.loads, *by_period)
        tables = tables_of(self.arrays())
        signals = np.zeros((rows, *tables.usual_signals.shape[1:]))
        quotes = Quotes(signals, *np.zeros((5, rows, len(scenario.lanes))))
        return Quoter(tables, lanes, quotes, moves._replace(notice=moves.notice - 1), NO_PLANS)

    def arrays(self) -> dict[str, Floats]:
        """All that was learned, for a file. `SpotRule(**arrays)` is the same rule."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def reordered(self, locations: Ints, lanes: Ints) -> "SpotRule":
        """The same rule for a scenario that lists these, of its own, in this order."""
        return SpotRule(
            self.rents[:, :, locations],
            self.usual_signals[:, :, locations],
            self.origin_weights[:, locations],
            self.destination_weights[locations],
            self.usual_costs[:, lanes],
            self.cost_range[..., lanes, :],
            self.best_rates[..., lanes, :],
        )

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that this rule does not cover."""
        own = (*self.rents.shape[:3], self.usual_costs.shape[-1])
        other = (
            scenario.periods,
            scenario.longest_trip,
            len(scenario.locations),
            len(scenario.lanes),
        )
        if own != other:
            describe = "{} periods, trips of up to {} periods, {} locations and {} lanes".format
            raise InputError(
                f"the spot rates were learned for {describe(*own)}, but the scenario has "
                f"{describe(*other)}; learn them for this scenario"
            )


def tables_of(arrays: Mapping[str, Floats]) -> RuleTables:
    """Views of a rule's arrays, which show any later change in them."""
    shaped = dict(arrays)
    for name in ("rents", "usual_signals"):
        shaped[name] = arrays[name].reshape(len(arrays[name]), -1, arrays[name].shape[-1])
    for name in ("cost_range", "best_rates"):
        shaped[name] = arrays[name].reshape(-1, *arrays[name].shape[-2:])
    shaped["origin_weights"] = arrays["origin_weights"].reshape(-1, SIGNALS)
    return RuleTables(**{name: read_only(each) for name, each in shaped.items()})


def quoter_for(scenario: Scenario, prices: Prices, rows: int) -> Quoter | None:
    """None if the rates are fixed, or follow a rule that only the engine can ask."""
    if isinstance(prices, SpotPrices) and plays_as(prices.rule, SpotRule):
        return prices.rule.quoter(scenario, prices.limits(scenario), rows)
    return None
