"""The rows of the event log, and what each of a period's happenings earns or costs."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.scenario import Scenario

NO_LANE = -1


class Event(NamedTuple):
    """Something that happens to several loads or vehicles together. Money is booked at departure.

    `time` counts periods from 0 at the end of any warm-up. `kind` is `notice`, `offer`, `refuse`,
    `deadhead`, `depart_loaded`, `depart_empty` or `arrive`. `miles` and `periods` are those of one
    trip; money is for all. For a `notice`, `periods` is the wait until the pickup.

    Where a scenario repeats, `carried_in` books the part of a trip from the warm-up that falls in
    the scored cycles, and `carried_out` takes back the part of a trip that outlasts them. Their
    `miles` and `periods` are those of that part, and negative where they are taken back.
    """

    time: int
    kind: str
    origin: int
    destination: int
    lane: int
    number: int
    miles: float
    periods: int
    revenue: float = 0.0
    cost: float = 0.0


def notices(scenario: Scenario, now: int, pickup: int, loads: Ints) -> list[Event]:
    return [
        event._replace(kind="notice", periods=pickup - now)
        for event in offers(scenario, now, loads)
    ]


def offers(scenario: Scenario, now: int, loads: Ints) -> list[Event]:
    return _on_lanes(scenario, now, "offer", loads)


def refusals(scenario: Scenario, now: int, refused: Ints) -> list[Event]:
    """Only refusals that cost something are logged."""
    costs = scenario.refusal_costs
    return _on_lanes(scenario, now, "refuse", refused * (costs > 0), 0 * costs, refused * costs)


def deadheads(scenario: Scenario, now: int, taken: Ints) -> list[Event]:
    miles = scenario.lane_deadhead
    costs = taken * scenario.terms.at(now % scenario.periods).deadhead_costs
    return [
        event._replace(destination=event.origin, miles=float(miles[event.lane]), periods=0)
        for event in _on_lanes(scenario, now, "deadhead", taken * (miles > 0), 0 * costs, costs)
    ]


def loaded_trips(scenario: Scenario, now: int, taken: Ints, rates: Floats) -> list[Event]:
    miles = scenario.lanes.miles * taken
    money = miles * rates, miles * scenario.terms.at(now % scenario.periods).running_costs
    return _on_lanes(scenario, now, "depart_loaded", taken, *money)


def empty_trips(scenario: Scenario, now: int, empties: Ints) -> list[Event]:
    costs = scenario.empty_cost_in(now)
    return [
        Event(
            now,
            "depart_empty",
            origin,
            destination,
            NO_LANE,
            int(empties[origin, destination]),
            float(scenario.empty_miles[origin, destination]),
            int(scenario.empty_periods[origin, destination]),
            cost=float(empties[origin, destination] * costs[origin, destination]),
        )
        for origin, destination in np.argwhere(empties).tolist()
    ]


def carried(trips: list[Event], kind: str, edge: int) -> list[Event]:
    """The parts of these trips that come after time `edge`, carried in or out of the books."""
    sign, time = (1, edge) if kind == "carried_in" else (-1, edge - 1)
    parts = []
    for trip in trips:
        if trip.kind.startswith("depart") and trip.time < edge < trip.time + trip.periods:
            periods = sign * (trip.time + trip.periods - edge)
            share = periods / trip.periods
            amounts = share * trip.miles, periods, share * trip.revenue, share * trip.cost
            parts.append(Event(time, kind, *trip[2:6], *amounts))
    return parts


def _on_lanes(scenario: Scenario, now: int, kind: str, counts: Ints, *money: Floats) -> list[Event]:
    """An event for each lane with a count. `money` is the revenue and the cost, by lane."""
    lanes, used = scenario.lanes, np.flatnonzero(counts)
    if not len(used):
        return []
    columns = [lanes.origin[used], lanes.destination[used], used, counts[used], lanes.miles[used]]
    columns += [scenario.lane_periods[used], *(amounts[used] for amounts in money)]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [Event(now, kind, *row) for row in rows]
