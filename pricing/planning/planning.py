"""From the real trucks and loads to a day's plan."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import InputError
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.pricing_rule import SpotPrices
from fleetsim.scenario import Scenario
from policies.learning.truck_values import TruckValues
from pricing.planning import result as words
from pricing.planning.assignment import NO_LOAD, assign
from pricing.planning.break_evens import BreakEvens
from pricing.planning.day import Loads, Trucks
from pricing.planning.dispatch import dispatch, notice_periods, supply_of
from pricing.planning.hauls import NEW_LANE, find_hauls
from pricing.planning.outlook import outlook
from pricing.planning.reasons import reasons
from pricing.planning.result import DayPlan
from pricing.planning.schedule import schedule
from pricing.planning.spot_rates import lane_rates, ruled_lane_rates, spot_prices
from pricing.planning.usual_costs import UsualCosts
from pricing.quotes.bids import UNPLACED


def plan_day(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    trucks: Trucks,
    loads: Loads,
    *,
    period: int = 0,
    seed: int = 0,
    workers: int | None = None,
    truck_values: TruckValues | None = None,
) -> DayPlan:
    """The policy's decision in `period`, changed only where it would leave a booked load.

    Loads beyond the notice are judged by what a truck is worth on a usual day. That is simulated
    from `seed`, unless a run's `truck_values` are given. If the prices follow a rule, it gives
    the lanes' spot rates.
    """
    _check(scenario, prices, trucks, loads, period)
    usual = UsualCosts(
        scenario, Prices(prices.rates), policy, int(period), seed, workers, truck_values
    )
    hauls, faults = find_hauls(scenario, prices, loads, usual.now)
    chosen = dispatch(usual, trucks, hauls)
    evens = BreakEvens(usual, chosen)
    even = evens.of(hauls.trips, chosen.taken)
    settled = schedule(evens, trucks, hauls, hauls.price + hauls.refusal_cost - even)
    moves = assign(scenario, trucks, loads, hauls, settled)
    judged = pd.DataFrame(
        {
            "miles": hauls.miles,
            "price": hauls.price,
            "break_even": even.clip(min=0),
            "spot_price": spot_prices(scenario, usual.now, hauls, even),
            "new_lane": hauls.lane == NEW_LANE,
            "reason": reasons(scenario, hauls, chosen, settled, even),
        },
        index=hauls.row,
    )
    load_table = _load_table(scenario, trucks, loads, judged, faults, moves)
    move_table = _move_table(scenario, trucks, loads, load_table["price"].to_numpy(), moves)
    notes = _notes(usual, chosen.known, trucks)
    if isinstance(prices, SpotPrices):
        lanes, note = ruled_lane_rates(evens, prices, trucks, hauls)
        notes += (note,)
    else:
        lanes = lane_rates(evens, supply_of(trucks, 1, len(scenario.locations))[0])
    return DayPlan(
        scenario,
        usual.now,
        chosen.known,
        trucks=_truck_table(scenario, trucks, move_table.set_axis(moves["truck"])),
        loads=load_table,
        moves=move_table,
        lanes=lanes,
        outlook=outlook(usual, chosen.known, trucks, hauls, moves),
        notes=notes,
    )


def _check(scenario: Scenario, prices: Prices, trucks: Trucks, loads: Loads, period: int) -> None:
    prices.check(scenario)
    if period not in range(scenario.periods):
        raise InputError(f"period is {period}; give one from 0 to {scenario.periods - 1:,}")
    places = np.concatenate([trucks.location, loads.origin, loads.destination])
    if places.max(initial=0) >= len(scenario.locations):
        raise InputError("a truck or a load is outside the locations; check its indices")


def _named(names: tuple[str, ...], at: Ints) -> "pd.Series[str]":
    """Empty text for −1."""
    return pd.Series(np.array([*names, ""], dtype=object)[at], dtype="str")


def _load_table(
    scenario: Scenario,
    trucks: Trucks,
    loads: Loads,
    judged: pd.DataFrame,
    faults: list[str],
    moves: pd.DataFrame,
) -> pd.DataFrame:
    labels, judged = scenario.locations.labels, judged.reindex(range(len(loads)))
    truck, loaded = np.full(len(loads), UNPLACED), moves[moves["load"] != NO_LOAD]
    truck[loaded["load"]] = loaded["truck"]
    is_judged = judged["reason"].notna().to_numpy()
    return pd.DataFrame(
        {
            "load": list(loads.ids),
            "origin": _named(labels, loads.origin),
            "destination": _named(labels, loads.destination),
            "lead": loads.lead,
            "booked": loads.booked,
            "decision": np.select(
                [truck != UNPLACED, loads.booked, is_judged],
                [words.HAUL, words.UNCOVERED, words.DECLINE],
                words.LEFT_OUT,
            ),
            "truck": _named(trucks.ids, truck),
            "miles": np.where(is_judged, judged["miles"], loads.miles),
            "price": np.where(is_judged, judged["price"], loads.price),
            "has_own_price": ~np.isnan(loads.price) | ~np.isnan(loads.rate),
            "break_even": judged["break_even"],
            "spot_price": judged["spot_price"],
            "new_lane": judged["new_lane"].eq(True),
            "reason": [fault or why for fault, why in zip(faults, judged["reason"], strict=True)],
        }
    )


def _move_table(
    scenario: Scenario, trucks: Trucks, loads: Loads, prices: Floats, moves: pd.DataFrame
) -> pd.DataFrame:
    labels, load = scenario.locations.labels, moves["load"].to_numpy()
    return pd.DataFrame(
        {
            "lead": moves["lead"],
            "truck": _named(trucks.ids, moves["truck"].to_numpy()),
            "action": np.where(load == NO_LOAD, words.MOVE_EMPTY, words.HAUL),
            "load": _named(loads.ids, load),
            "origin": _named(labels, moves["origin"].to_numpy()),
            "destination": _named(labels, moves["destination"].to_numpy()),
            "arrives": moves["arrives"],
            "miles": moves["miles"],
            "price": np.append(prices, np.nan)[load],
            "approach": moves["approach"],
            "is_late": moves["is_late"],
        }
    )


def _truck_table(scenario: Scenario, trucks: Trucks, moves: pd.DataFrame) -> pd.DataFrame:
    """What each truck does now. `moves` are indexed by their truck's row."""
    now = moves[moves["lead"] == 0].reindex(range(len(trucks)))
    idle = np.select(
        [trucks.location == UNPLACED, trucks.lead > 0],
        [words.LEFT_OUT, words.NOT_YET_FREE],
        words.WAIT,
    )
    later = moves[(moves["lead"] > 0) & (moves["action"] == words.HAUL)]
    following = later.loc[~later.index.duplicated(), "load"].reindex(range(len(trucks)))
    return pd.DataFrame(
        {
            "truck": list(trucks.ids),
            "market": _named(scenario.locations.labels, trucks.location),
            "free": trucks.lead,
            "action": np.where(now["action"].isna(), idle, now["action"]),
            "load": now["load"].fillna(""),
            "destination": now["destination"].fillna(""),
            "next_load": following.fillna(""),
        }
    )


def _notes(usual: UsualCosts, known: int, trucks: Trucks) -> tuple[str, ...]:
    notes, placed, fleet = [], int((trucks.location != UNPLACED).sum()), usual.scenario.fleet
    if known < notice_periods(usual.scenario, usual.now):
        notes.append(
            "The run expects loads to be known further ahead than they are listed, so the plan "
            "allows for more to come."
        )
    if not 2 * fleet / 3 <= placed <= 3 * fleet / 2:
        notes.append(
            f"The run was priced for a fleet of {fleet:,}, and this plan has {placed:,}. What a "
            "truck is worth was learned for the run's fleet, so list every truck, loaded or not."
        )
    return tuple(notes)
