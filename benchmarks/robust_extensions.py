"""Shared arcs and revised tolls: `python -m benchmarks.robust_extensions [PART]...`."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from benchmarks.common import run_parts, show
from benchmarks.robust import chicago_data, chicago_trips
from fleetsim import InputError
from fleetsim.arrays import Floats
from pricing.robust import (
    RobustNetwork,
    RobustProblem,
    RobustSettings,
    TollCaps,
    replay_toll,
    robust_network_tolls,
    robust_toll,
)
from pricing.robust.network.problem import Pair, pair_trip
from pricing.robust.network.rules import NetworkRules
from pricing.robust.paths import RoadNetwork
from pricing.robust.rules import Rules
from scenarios.robust import generate_robust

NETWORKS, PAIRS, TOLLED, ROADS = 20, 10, 15, 60
CAPS = TollCaps(max_rise_share=0.1)


def shared() -> None:
    """Ten random Chicago pairs, with volumes from 1 to 100, and 15 random tolled arcs."""
    rows = [row for seed in range(NETWORKS) for row in _one_network(seed)]
    table = pd.DataFrame(rows)
    table["robust less best"] = table["robust"] - table["best_on_history"]
    show("Shared arcs: regret in percent", table.groupby("rows").mean().T)
    show("Standard error over the networks", table.groupby("rows").sem().T)


def _one_network(seed: int) -> Iterator[dict[str, float]]:
    ends, train, test = chicago_data()
    rng = np.random.default_rng(seed)
    tolled = rng.choice(len(ends), TOLLED, replace=False).tolist()
    graph = RoadNetwork(ends, np.vstack([rng.permutation(train), test]), tolled)
    trips: dict[Pair, RobustProblem] = {}
    while len(trips) < PAIRS:
        pair = tuple(rng.choice(np.unique(ends), 2, replace=False).tolist())
        try:
            trip = pair_trip(graph, pair, tuple(map(str, tolled)))
        except InputError:
            continue
        if trip.history(slice(10)).useful.size:
            trips[pair] = trip
    volumes = {pair: float(rng.integers(1, 101)) for pair in trips}
    judged = RobustNetwork(trips, volumes).history(slice(len(train), None))
    plans, seconds = {}, {}
    for rows in (10, 50, 200):
        problem = RobustNetwork({pair: _first(trip, rows) for pair, trip in trips.items()}, volumes)
        started = time.process_time()
        result = robust_network_tolls(problem, settings=RobustSettings(folds=0))
        seconds[rows] = time.process_time() - started
        published = robust_network_tolls(
            problem, settings=RobustSettings(allocation="dokka", folds=0)
        )
        plans[rows] = {**result.rule_tolls, "dokka": published.tolls, "apart": _apart(problem)}
    # Hindsight is a search, which starts afresh and from the best of all those plans.
    leader = max((tolls for each in plans.values() for tolls in each.values()), key=judged.revenue)
    afresh = NetworkRules(Rules("closed-form", RobustSettings())).best_on_history(judged)
    best = max(judged.revenue(afresh), judged.revenue(judged.improve(leader)))
    for rows, each in plans.items():
        regret = {rule: 100 * (1 - judged.revenue(tolls) / best) for rule, tolls in each.items()}
        yield {"rows": rows, **regret, "CPU seconds": seconds[rows]}


def _first(trip: RobustProblem, rows: int) -> RobustProblem:
    return replace(trip, free_times=trip.free_times[:rows], toll_times=trip.toll_times[:rows])


def _apart(problem: RobustNetwork) -> Floats:
    """Each pair's own robust tolls, averaged by volume over the pairs that charge on an arc."""
    traffic, rules = problem.history(slice(None)), Rules("closed-form", RobustSettings())
    tolls = np.array([rules.share(pair, rules.robust_limits(pair)) for pair in traffic.pairs])
    return np.asarray(traffic.shares @ tolls / np.maximum(traffic.shares @ (tolls > 0), 1e-12))


def revised() -> None:
    """A revision after every 25 test rows, with rises of at most 10%."""
    simulated = [
        generate_robust(observations=50 + 571, seed=seed).to_numpy().min(axis=1)
        for seed in range(ROADS)
    ]
    chicago = [trip.savings.ravel() for trip in islice(chicago_trips(50), ROADS)]
    for name, roads in (("Chicago", chicago), ("Simulated routes", simulated)):
        table = pd.DataFrame([row for savings in roads for row in _one_road(savings)])
        grouped = table.groupby("case", sort=False)
        show(f"{name}: percent of hindsight", grouped.mean().assign(error=grouped["gain"].sem()))


def _one_road(savings: Floats) -> Iterator[dict[str, object]]:
    past, future = savings[:50], savings[50:]
    toll, early = (robust_toll(RobustProblem(rows)).recommended_toll for rows in (past, past[:10]))
    cases = {
        "from 50 rows": (toll, future, CAPS),
        "from 10 rows": (early, future, CAPS),
        "30% too low": (0.7 * toll, future, CAPS),
        "30% too low, 3 rises": (0.7 * toll, future, replace(CAPS, max_rises=3)),
        "30% too high": (1.3 * toll, future, CAPS),
        "savings grow 30%": (toll, future * np.linspace(1, 1.3, len(future)), CAPS),
    }
    for case, (first, rows, caps) in cases.items():
        replay = replay_toll(RobustProblem(rows), caps, first_toll=first)
        earned = {name: getattr(replay, name).mean for name in ("fixed", "revised", "gain")}
        yield {"case": case} | {name: 100 * earned[name] / replay.best_revenue for name in earned}


if __name__ == "__main__":
    run_parts(shared, revised)
