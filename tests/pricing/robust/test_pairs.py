import itertools
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats

from fleetsim import InputError
from pricing.robust import (
    RobustNetwork,
    RobustProblem,
    RobustSettings,
    robust_network_tolls,
    robust_toll,
)
from pricing.robust.closed_form import usage_of_many
from pricing.robust.moments import Moments
from pricing.robust.nature import nature_of
from pricing.robust.settings import NATURES

# A motorway in two stretches from A by B to C, a tolled tunnel from A to C, and slow free roads.
ENDS = ["AB", "BC", "AC", "AB", "BC", "AC"]
TOLLED = {"west": 0, "east": 1, "tunnel": 2}
VOLUMES = {("A", "B"): 30, ("B", "C"): 20, ("A", "C"): 50}


def times_of(seed, rows=12):
    return np.random.default_rng(seed).gamma(30, np.array([3, 3, 8, 10, 9, 17]) / 30, (rows, 6))


def solve(problem, **settings):
    return robust_network_tolls(problem, settings=RobustSettings(**{"folds": 0, **settings}))


def pooled_confidence(savings, shares):
    total, freedom = shares @ savings, savings.shape[1] - 1
    ratio = total.std() / (shares @ savings.std(axis=1))
    return 2 * stats.t.cdf(ratio * stats.t.ppf(0.975, freedom), freedom) - 1


def usage_alone(savings, toll, settings):
    nature = nature_of(Moments.of(savings, settings), "closed-form", settings)
    return nature.usage(np.array([toll]))[0]


def brute_force(times, nature="user-friendly"):
    """The model's revenue and the history's, from every simple path and the one-road model."""
    graph = nx.MultiDiGraph((*pair, arc, {}) for arc, pair in enumerate(ENDS))
    routes = [
        np.array([np.isin(range(6), [arc for *_, arc in way]) for way in ways])
        for ways in (nx.all_simple_edge_paths(graph, *pair) for pair in VOLUMES)
    ]
    shares = np.array(list(VOLUMES.values())) / 100
    savings = [
        (times @ ways[~ways[:, :3].any(axis=1)].T).min(axis=1) - (times @ ways.T).min(axis=1)
        for ways in routes
    ]
    settings = RobustSettings(
        nature=nature, confidence=pooled_confidence(np.array(savings), shares)
    )

    def in_model(tolls):
        revenue = 0.0
        for share, ways in zip(shares, routes, strict=True):
            costs = times @ ways.T + ways[:, :3] @ tolls
            for arc in np.flatnonzero(ways[:, :3].any(axis=0)):
                saved = costs[:, ~ways[:, arc]].min(axis=1) - costs[:, ways[:, arc]].min(axis=1)
                revenue += (
                    share * tolls[arc] * usage_alone(saved + tolls[arc], tolls[arc], settings)
                )
        return revenue

    def on_history(tolls):
        charges = [ways[:, :3] @ tolls for ways in routes]
        taken = [
            (times @ ways.T + due * (1 - 1e-9)).argmin(axis=1)
            for ways, due in zip(routes, charges, strict=True)
        ]
        return shares @ [due[way].mean() for due, way in zip(charges, taken, strict=True)]

    return in_model, on_history


@pytest.mark.parametrize("nature", NATURES)
@pytest.mark.parametrize("seed", range(2))
def test_a_short_price_list_is_solved_as_by_brute_force(seed, nature):
    times, prices = times_of(seed), [2, 3, 4.5, 6]
    problem = RobustNetwork.from_graph(ENDS, times, VOLUMES, tolled=TOLLED)
    result = solve(problem, prices=prices, nature=nature)
    in_model, on_history = brute_force(times, nature)
    best = max(map(in_model, np.array(list(itertools.product([0, *prices], repeat=3)))))
    assert (result.revenue, in_model(result.tolls), result.bound) == pytest.approx([best] * 3)
    assert result.status == "optimal"
    for tolls in result.rule_tolls.values():
        assert problem.history(slice(None)).revenue(tolls) == pytest.approx(on_history(tolls))


@pytest.mark.parametrize("seed", range(3))
def test_free_tolls_match_a_fine_list_and_claim_no_proof(seed):
    problem = RobustNetwork.from_graph(ENDS, times_of(seed), VOLUMES, tolled=TOLLED)
    result, listed = solve(problem), solve(problem, prices=np.arange(0, 10, 0.4))
    assert (result.status, result.bound, listed.status) == ("converged", None, "optimal")
    assert result.revenue >= listed.revenue
    assert result.revenue == pytest.approx(brute_force(times_of(seed))[0](result.tolls))


@pytest.mark.parametrize("seed", range(3))
def test_no_single_arc_improves_the_best_tolls_on_the_history(seed):
    problem = RobustNetwork.from_graph(ENDS, times_of(seed), VOLUMES, tolled=TOLLED)
    tolls = solve(problem).rule_tolls["best_on_history"]
    on_history = brute_force(times_of(seed))[1]
    for arc, toll in itertools.product(range(3), np.arange(0, 12, 0.2)):
        assert on_history(np.where(np.arange(3) == arc, toll, tolls)) <= on_history(tolls) + 1e-9


@pytest.mark.parametrize("volume", [1, 8])
def test_one_bridge_gets_the_higher_of_two_peaks_with_a_proof(volume):
    savings = np.random.default_rng(0).normal([[10], [40]], [[1], [3]], (2, 30))
    trips = {
        ("near", "port"): RobustProblem(savings[0]),
        ("far", "port"): RobustProblem(savings[1]),
    }
    result = solve(RobustNetwork(trips, dict(zip(trips, [volume, 1], strict=True))))
    shares = np.array([volume, 1]) / (volume + 1)
    settings = RobustSettings(confidence=pooled_confidence(savings, shares))

    def loss(toll):
        return -toll * shares @ [usage_alone(each, toll, settings) for each in savings]

    peaks = [optimize.minimize_scalar(loss, bounds=ends) for ends in ((5, 12), (25, 45))]
    best = min(peaks, key=lambda peak: peak.fun)
    assert (result.tolls[0], result.revenue) == pytest.approx((best.x, -best.fun), rel=1e-4)
    assert (result.tolls[0] > 20) == (volume == 1)
    assert result.status == "optimal"


def test_pairs_with_one_path_each_get_a_bound():
    savings = np.random.default_rng(0).normal([[10], [14], [19]], 2, (3, 30))
    paths = [[True, False]], [[False, True]], [[True, True]]
    trips = {
        (at, "port"): RobustProblem(savings[at], arcs=("a", "b"), paths=paths[at])
        for at in range(3)
    }
    problem = RobustNetwork(trips, dict.fromkeys(trips, 1))
    result, listed = solve(problem), solve(problem, prices=np.arange(0, 15, 0.05))
    assert listed.revenue <= result.revenue <= result.bound <= result.revenue * 1.001
    assert (result.status, listed.status) == ("converged", "optimal")


@pytest.mark.parametrize(
    ("tolled", "settings"),
    [
        (TOLLED, {}),
        (TOLLED, {"usage": 0.8, "prices": range(9), "folds": 2}),
        ({"tunnel": 2}, {"nature": "adversarial"}),
    ],
)
def test_one_pair_gets_what_it_gets_as_a_single_trip(tolled, settings):
    times, settings = times_of(0), RobustSettings(**{"folds": 3, **settings})
    trip = RobustProblem.from_graph(ENDS, times, "A", "C", tolled=tolled)
    network = RobustNetwork.from_graph(ENDS, times, {("A", "C"): 7}, tolled=tolled)
    alone = robust_toll(trip, settings=settings)
    result = robust_network_tolls(network, settings=settings)
    assert result.tolls.tolist() == alone.tolls.tolist()
    assert (result.backtest, result.status) == (alone.backtest, alone.status)
    assert result.revenue == pytest.approx(alone.revenue)


def test_copies_of_a_pair_get_its_toll_shared_evenly_along_the_road():
    savings = times_of(0)[:, 5]
    trip = RobustProblem(savings, arcs=("a", "b"), paths=[[True, True]])
    result = solve(RobustNetwork({(1, 2): trip, (3, 4): trip}, {(1, 2): 5, (3, 4): 1}))
    assert result.tolls == pytest.approx([robust_toll(trip).toll / 2] * 2, rel=1e-4)


def test_pairs_that_share_nothing_are_priced_apart_and_idle_ones_are_named():
    ends, times = [*ENDS, "CD"], np.c_[times_of(0), np.ones(12)]
    volumes = {("A", "B"): 1, ("B", "C"): 2, ("C", "D"): 1, ("A", "C"): 0}
    result = solve(RobustNetwork.from_graph(ends, times, volumes, tolled=TOLLED), folds=3)
    west, east = (
        robust_toll(RobustProblem(times[:, 3 + at], toll_times=times[:, at])) for at in (0, 1)
    )
    assert result.tolls == pytest.approx([west.toll, east.toll, 0])
    assert result.revenue == pytest.approx((west.revenue + 2 * east.revenue) / 4)
    assert [word in " ".join(result.notes) for word in ("trip: tunnel", "C to D")] == [True, True]
    json.dumps(result.summary(), allow_nan=False)


def test_drivers_who_always_tie_between_two_roads_pay_once():
    times = [[3, 3, 6, 10, 9, 17]] * 3
    result = solve(RobustNetwork.from_graph(ENDS, times, VOLUMES, tolled=TOLLED))
    # Each pair pays all that it saves: 7, 6 and 11.
    assert result.revenue == pytest.approx(0.3 * 7 + 0.2 * 6 + 0.5 * 11)
    assert result.revenue == pytest.approx(result.problem.history(slice(3)).revenue(result.tolls))


def test_units_and_held_out_rows_move_no_toll():
    times = times_of(1)
    plain = solve(RobustNetwork.from_graph(ENDS, times, VOLUMES, tolled=TOLLED))
    longer = 60 * np.vstack([times, times_of(2, rows=5)[:, ::-1]])
    judged = RobustNetwork.from_graph(
        ENDS, longer, VOLUMES, tolled=TOLLED, value_of_time=0.01, held_out=5
    )
    assert solve(judged).tolls == pytest.approx(0.6 * plain.tolls, rel=1e-3)


@pytest.mark.parametrize("nature", NATURES)
def test_many_roads_at_once_have_the_usage_of_each(nature):
    tolls, settings = np.array([0, 1, 4, 9, 10, 11, 40.0]), RobustSettings(nature=nature)
    for mean, kappa in itertools.product([0, 10.0], [0, 0.5, 30.0]):
        one = nature_of(Moments(mean, mean, kappa), "closed-form", settings).usage(tolls)
        many = usage_of_many(tolls, np.array(mean), np.array(kappa), nature == "adversarial")
        assert many == pytest.approx(one)


def network(volumes=VOLUMES, tolled=TOLLED):
    return RobustNetwork.from_graph(ENDS, times_of(0), volumes, tolled=tolled)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: network({("A", "B"): -1}), "volume from 'A' to 'B' is -1"),
        (lambda: network({("A", "B"): "many"}), "is 'many'"),
        (lambda: network({("A", "B"): 0}), "no pair has any trips"),
        (lambda: network([("A", "B", 1)]), "volumes by pair"),
        (lambda: network({("C", "A"): 1}), "no toll-free route leads from 'C' to 'A'"),
        (lambda: network(tolled={}), "no arc is tolled"),
        (lambda: solve(network({("A", "B"): 1}, {"east": 1})), "no toll earns anything"),
        (lambda: solve(network(), usage=0.9), "with a wanted usage"),
        (lambda: solve(network(), support=(0, 9)), "with a support"),
        (lambda: solve(network(), mean=(4, 5)), "mean of its own"),
        (lambda: robust_network_tolls(network(), method="lp"), "with the method 'lp'"),
        (lambda: replace(network(), volumes={("A", "B"): 1}), "different pairs"),
        (
            lambda: replace(network(), trips=network().trips | {("A", "C"): RobustProblem([1, 2])}),
            "from 'A' to 'C' differs",
        ),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
