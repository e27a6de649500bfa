"""The front door: from several pairs' histories to a toll on each arc, and its backtest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleetsim import InputError, Progress, Update
from fleetsim.arrays import Floats, frozen
from fleetsim.progress import silent
from pricing.robust.backtest import backtest
from pricing.robust.history import TIE
from pricing.robust.network.model import NetworkModel
from pricing.robust.network.problem import RobustNetwork
from pricing.robust.network.proof import prove
from pricing.robust.network.result import RobustNetworkResult
from pricing.robust.network.rules import NetworkRules, robust_limits
from pricing.robust.network.traffic import Group, Traffic
from pricing.robust.notes import NEVER_VARIES, NO_REVENUE, idle_arc_notes, length_notes, trip_notes
from pricing.robust.rules import ROBUST, Rules
from pricing.robust.settings import RobustSettings
from pricing.robust.solve import check_request
from pricing.robust.trip import TripTolls
from pricing.status import Clock, Status

MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class _Priced:
    """A group's tolls, its usage by pair and arc, and how much more other tolls might earn."""

    tolls: Floats
    usage: Floats
    room: float
    notes: tuple[str, ...]


def robust_network_tolls(
    problem: RobustNetwork,
    *,
    method: str = "closed-form",
    seed: int = 0,
    settings: RobustSettings | None = None,
    progress: Progress = silent,
) -> RobustNetworkResult:
    """One toll for each arc, to earn most from all pairs together once nature has answered.

    A pair that shares no arc gets the tolls of `robust_toll`, whose arguments these are. Pairs
    that share one need the "closed-form" method, and no wanted usage, mean or support.
    """
    clock, settings = Clock(), settings or RobustSettings()
    traffic = problem.history(slice(problem.observations))
    check_request(problem.observations, method, seed, settings)
    _check(traffic, method, settings)
    progress(Update("Setting the tolls"))
    rules, names = NetworkRules(Rules(method, settings)), _names(problem)
    tolls = rules.all(traffic)
    usage, room = np.zeros(traffic.useful_arcs.shape), 0.0
    notes = [*length_notes(problem.observations, problem.held_out), *_idle_notes(problem, traffic)]
    for group in traffic.groups():
        if len(group.members) == 1:
            priced = _alone(traffic, group, rules, names[group.members[0]])
        else:
            priced = _together(traffic, group, rules, tolls[ROBUST][group.arcs])
        tolls[ROBUST][group.arcs] = priced.tolls
        usage[np.ix_(group.members, group.arcs)] = priced.usage
        room += priced.room
        notes += priced.notes
    revenue = float(traffic.shares @ usage @ tolls[ROBUST])
    return RobustNetworkResult(
        problem=problem,
        method=method,
        settings=settings,
        status=Status.CONVERGED if room else Status.OPTIMAL,
        revenue=revenue,
        bound=revenue + room if math.isfinite(room) else None,
        usage=frozen(usage),
        rule_tolls={rule: frozen(charged) for rule, charged in tolls.items()},
        backtest=backtest(problem, rules, tolls, seed, progress),
        notes=tuple(dict.fromkeys(notes)),
        seconds=clock.seconds,
    )


def _check(traffic: Traffic, method: str, settings: RobustSettings) -> None:
    if not traffic.useful_arcs.any():
        raise InputError(
            "no tolled arc ever shortens the trip of any pair, so no toll earns anything; choose "
            "other arcs or other pairs"
        )
    if settings.mean is not None and sum(len(pair.paths) for pair in traffic.pairs) > 1:
        raise InputError("each pair and path has a mean of its own; leave the mean to the history")
    unsuited = {
        f"the method '{method}'": method != "closed-form",
        "a wanted usage": settings.usage is not None,
        "a support": tuple(settings.support) != RobustSettings().support,
    }
    if traffic.useful_arcs.sum(axis=0).max() > 1 and any(unsuited.values()):
        given = " or ".join(name for name, is_given in unsuited.items() if is_given)
        raise InputError(
            f"pairs that share a tolled arc cannot be priced with {given}; leave that out, or "
            "price one pair"
        )


def _alone(traffic: Traffic, group: Group, rules: NetworkRules, name: str) -> _Priced:
    history = traffic.pairs[group.members[0]]
    trip = TripTolls.of(history, rules.alone)
    usage = trip.usage * history.paths[trip.main_path]
    room = 0.0 if trip.status is Status.OPTIMAL else math.inf
    notes = tuple(f"{name}: {note}" for note in trip_notes(history, trip, rules.settings))
    return _Priced(trip.tolls[group.arcs], usage[None, group.arcs], room, notes)


def _together(traffic: Traffic, group: Group, rules: NetworkRules, tolls: Floats) -> _Priced:
    settings, pairs = rules.settings, group.traffic.pairs
    model, bound = NetworkModel(group.traffic, settings), math.inf
    if settings.allocation == "auto":
        # Beyond a path's own robust toll its revenue only falls.
        highest = max(robust_limits(model.settings)(pair).max() for pair in pairs)
        tolls, bound = prove(model, tolls, rules.price_array(traffic), highest)
    revenue = float(model.revenue(tolls[None])[0])
    is_still = all(np.ptp(pair.savings, axis=0).max() <= TIE * pair.savings.max() for pair in pairs)
    notes = {NO_REVENUE: not revenue, NEVER_VARIES: is_still and settings.kappa is None}
    room = bound - revenue if bound > revenue * (1 + TIE) else 0.0
    return _Priced(tolls, model.usage(tolls), room, tuple(note for note in notes if notes[note]))


def _names(problem: RobustNetwork) -> list[str]:
    return [f"{origin} to {destination}" for origin, destination in problem.trips]


def _idle_notes(problem: RobustNetwork, traffic: Traffic) -> Iterator[str]:
    yield from idle_arc_notes(problem.arcs, np.asarray(traffic.useful_arcs.any(axis=0)), "any trip")
    named = zip(_names(problem), traffic.pairs, strict=True)
    if idle := [name for name, pair in named if not pair.useful.size]:
        more = f" and {len(idle) - MOST_NAMED:,} more" if len(idle) > MOST_NAMED else ""
        yield f"No tolled arc ever shortens these trips: {', '.join(idle[:MOST_NAMED])}{more}."
