"""The policy's plan, carried on to the last load listed and made to cover the booked ones.

It is one flow of the real trucks over the real loads, with three aims in order. It covers as many
booked loads as can be covered. It changes as few of the policy's moves as that takes. After the
policy's window, it takes the loads that pay more than their break-even.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from policies.min_cost_flow import best_flow
from pricing.planning.break_evens import BreakEvens
from pricing.planning.day import Trucks
from pricing.planning.dispatch import supply_of
from pricing.planning.hauls import Hauls, Trips, period_at

# An empty move that only the average values favour is never taken for a gain.
_LEAST_REGRET = 0.1


class EmptyMoves(NamedTuple):
    lead: Ints
    origin: Ints
    destination: Ints
    trucks: Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """The hauls `taken`, the `empties`, and by lead and location the trucks that are `waiting`."""

    taken: Bools
    empties: EmptyMoves
    waiting: Ints


def schedule(evens: BreakEvens, trucks: Trucks, hauls: Hauls, surplus: Floats) -> Schedule:
    """`surplus` is what taking each haul adds over refusing it."""
    scenario, dispatch = evens.usual.scenario, evens.dispatch
    size, window = len(scenario.locations), dispatch.window
    leads = max(window, int(hauls.lead.max(initial=0)) + 1)
    supply, sink = supply_of(trucks, leads, size).ravel(), leads * size
    at = np.nonzero(dispatch.plan.empties)
    planned = EmptyMoves(at[0], at[1], at[2], dispatch.plan.empties[at])
    spare, regret = _moves_to_loads(evens, hauls, leads, len(trucks))
    empties = EmptyMoves(*map(np.append, planned, spare))

    change = (leads - window + 2) * (1 + np.abs(np.append(surplus, regret)).max(initial=0))
    cover = 4 * (window + 1) * change
    by_policy = np.where(dispatch.taken, change, -change) * (hauls.lead < window)
    # Of two booked loads that need one truck, the later leaves more time to find another.
    by_booking = cover * (2 - hauls.lead / leads / (2 * leads))
    profits = (
        np.zeros(sink),
        surplus + np.where(hauls.booked, by_booking, by_policy),
        np.full(len(planned.lead), change),
        -regret - change * (spare.lead < window),
    )
    lead, origin, destination, periods = (
        np.concatenate(parts)
        for parts in zip(
            (*np.divmod(np.arange(sink), size), np.arange(sink) % size, np.ones(sink, np.int64)),
            (hauls.lead, hauls.origin, hauls.destination, hauls.periods),
            (*empties[:3], scenario.empty_periods[empties.origin, empties.destination]),
            strict=True,
        )
    )
    room = (np.full(sink, len(trucks)), np.ones(len(hauls), np.int64), empties.trucks)
    flow = best_flow(
        tails=lead * size + origin,
        heads=np.minimum((lead + periods) * size + destination, sink),
        capacities=np.concatenate(room),
        profits=np.concatenate(profits),
        supplies=np.append(supply, -supply.sum()),
    )
    waiting, taken, moved = np.split(flow, [sink, sink + len(hauls)])
    made = EmptyMoves(*(each[moved > 0] for each in (*empties[:3], moved)))
    return Schedule(taken > 0, made, waiting.reshape(leads, size))


def _moves_to_loads(
    evens: BreakEvens, hauls: Hauls, leads: int, fleet: int
) -> tuple[EmptyMoves, Floats]:
    """The empty moves that arrive just in time for a booked or a later load, and their cost."""
    scenario = evens.usual.scenario
    kind, is_move = scenario.locations.kind, np.isfinite(scenario.empty_miles)
    is_open = hauls.booked | (hauls.lead >= evens.dispatch.window)
    wanted = np.zeros((leads, len(kind)), dtype=bool)
    wanted[hauls.lead[is_open], hauls.origin[is_open]] = True
    if is_open.any() and (~is_move & (kind[:, None] == kind)).any():
        # Some markets are reached only by way of others.
        wanted[:] = True
    due, destination = np.nonzero(wanted)
    leaves = due[:, None] - scenario.empty_periods.T[destination]
    is_elsewhere = np.arange(len(kind)) != destination[:, None]
    target, origin = np.nonzero((leaves >= 0) & is_move.T[destination] & is_elsewhere)
    lead, destination = leaves[target, origin], destination[target]
    miles = scenario.empty_miles[origin, destination].clip(min=1e-3)
    cost, periods = (
        scenario.cost_of_empties(period_at(scenario, evens.usual.now, lead), origin, destination),
        scenario.empty_periods[origin, destination],
    )
    regret = evens.of(Trips(lead, origin, destination, miles, periods, cost))
    least = _LEAST_REGRET * (1 + cost)
    return EmptyMoves(lead, origin, destination, np.full(len(lead), fleet)), regret.clip(min=least)
