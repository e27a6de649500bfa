import itertools

import networkx as nx
import numpy as np
import pytest

from fleetsim import InputError
from pricing.robust import RobustProblem, RobustSettings, robust_toll
from pricing.robust.allocation import allocate
from pricing.robust.history import History

# The three tolled paths of the paper's figure 5.
FIGURE_5 = np.array([[0, 1, 1], [1, 1, 0], [1, 0, 0]], dtype=bool)


def random_network(seed, observations=6):
    """Six places in a slow free chain, and a dozen more arcs: parallel ones, loops, zero times."""
    rng = np.random.default_rng(seed)
    shortcuts = np.sort(rng.integers(0, 6, (9, 2))).tolist() + rng.integers(0, 6, (3, 2)).tolist()
    shortcuts[0] = [0, 3]
    ends = [*map(tuple, shortcuts), *itertools.pairwise(range(6))]
    times = rng.integers(0, 9, (observations, len(ends)))
    times[:, 5:] += 7 * np.ptp(ends, axis=1)[5:]
    return ends, times, {f"arc {arc}": arc for arc in range(5)}


def paid_by_brute_force(ends, times, tolls):
    """Try every simple path; of the cheapest, take the one that pays most."""
    graph = nx.MultiDiGraph((*pair, arc, {}) for arc, pair in enumerate(ends))
    charges = np.r_[tolls, np.zeros(len(ends) - len(tolls))]
    paths = [[arc for *_, arc in path] for path in nx.all_simple_edge_paths(graph, 0, 5)]
    return [-min(((row + charges)[p].sum(), -charges[p].sum()) for p in paths)[1] for row in times]


@pytest.mark.parametrize("seed", range(25))
def test_the_listed_paths_explain_every_drivers_choice(seed):
    ends, times, tolled = random_network(seed)
    history = RobustProblem.from_graph(ends, times, 0, 5, tolled=tolled).history(slice(None))
    for tolls in np.random.default_rng(seed).uniform(0, 12, (10, 5)):
        assert history.payments(tolls) == pytest.approx(paid_by_brute_force(ends, times, tolls))


@pytest.mark.parametrize("seed", range(8))
def test_no_single_arc_can_improve_on_the_best_tolls_found(seed):
    ends, times, tolled = random_network(seed)
    history = RobustProblem.from_graph(ends, times, 0, 5, tolled=tolled).history(slice(None))
    tolls = history.improve(np.zeros(5))
    for arc, toll in itertools.product(range(5), range(60)):
        trial = np.where(np.arange(5) == arc, toll, tolls)
        assert history.revenue(trial) <= history.revenue(tolls) + 1e-9


@pytest.mark.parametrize("prices", [range(12), [1.5, 2, 7]])
def test_the_published_allocation_is_the_best_on_its_price_list(prices):
    limits = np.array([9.5, 8.2, 4.7])
    tolls = allocate(History(limits[None], FIGURE_5), limits, prices, published=True)
    options = np.array(list(itertools.product([0, *prices], repeat=3)))
    assert tolls.sum() == options[(options @ FIGURE_5.T <= limits).all(axis=1)].sum(axis=1).max()
    assert (FIGURE_5 @ tolls <= limits).all()


def test_a_poor_side_path_does_not_hold_down_a_good_one():
    # A tunnel in two halves saves 20, and either half alone saves 1.
    ends = [("A", "M"), ("M", "B"), ("A", "M"), ("M", "B"), ("A", "B")]
    times = [[1, 1, 20, 20, 22]] * 3
    problem = RobustProblem.from_graph(ends, times, "A", "B", tolled={"west": 0, "east": 1})
    assert robust_toll(problem).tolls == pytest.approx([10, 10])
    published = robust_toll(problem, settings=RobustSettings(allocation="dokka"))
    assert published.tolls == pytest.approx([1, 1])
    assert published.status == "converged"


@pytest.mark.parametrize("seed", range(8))
def test_a_constant_history_gets_the_best_deterministic_tolls(seed):
    # A toll road in three stretches, with a free road between any two of its junctions.
    ends = [*itertools.pairwise(range(4)), *itertools.combinations(range(4), 2)]
    times = [np.r_[1, 1, 1, np.random.default_rng(seed).integers(4, 20, 6)]]
    tolled = {"a": 0, "b": 1, "c": 2}
    problem = RobustProblem.from_graph(ends, np.repeat(times, 2, axis=0), 0, 3, tolled=tolled)
    history = problem.history(slice(1))
    grid = np.array(list(itertools.product(range(20), repeat=3)))
    totals = grid @ history.paths.T
    surplus = history.savings - totals
    taken = surplus >= surplus.max(axis=1, keepdims=True, initial=0)
    assert history.revenue(robust_toll(problem).tolls) == pytest.approx((totals * taken).max())


def test_one_tolled_arc_is_the_same_as_parallel_routes():
    times = np.random.default_rng(0).uniform([5, 20, 22], [9, 30, 28], (20, 3))
    graph = RobustProblem.from_graph([("A", "B")] * 3, times, "A", "B", tolled={"ours": 0})
    routes = RobustProblem(times[:, 1:], toll_times=times[:, 0])
    assert robust_toll(graph).toll == robust_toll(routes).toll


def test_a_path_seen_only_in_held_out_rows_moves_no_toll():
    ends, tolled = [("A", "B")] * 3, {"quick": 0, "slow": 1}
    history = [[5, 30, 20], [6, 30, 22], [5, 30, 19]]
    alone = robust_toll(RobustProblem.from_graph(ends, history, "A", "B", tolled=tolled))
    times = [*history, [5, 2, 20], [5, 30, 20]]
    judged = robust_toll(RobustProblem.from_graph(ends, times, "A", "B", tolled=tolled, held_out=2))
    assert judged.tolls.tolist() == alone.tolls.tolist()
    assert judged.backtest.scores["robust"].revenue.mean == pytest.approx(alone.toll / 2)
    assert any("never shorten this trip: slow" in note for note in judged.notes)


@pytest.mark.parametrize("seed", range(4))
def test_arc_tolls_do_not_depend_on_the_unit_of_time(seed):
    ends, times, tolled = random_network(seed, observations=12)
    minutes, seconds = (
        RobustProblem.from_graph(ends, times * unit, 0, 5, tolled=tolled, value_of_time=0.4 / unit)
        for unit in (1, 60)
    )
    settings = RobustSettings(folds=0)
    assert robust_toll(seconds, settings=settings).tolls == pytest.approx(
        robust_toll(minutes, settings=settings).tolls
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_main_path_keeps_the_wanted_usage(seed):
    ends, times, tolled = random_network(seed, observations=30)
    problem = RobustProblem.from_graph(ends, times, 0, 5, tolled=tolled)
    assert robust_toll(problem, settings=RobustSettings(usage=0.7, folds=0)).usage >= 0.7 - 1e-9


def test_too_many_paths_is_a_message_and_not_a_hang():
    ends = list(itertools.pairwise(range(31))) * 2
    tolled = {str(arc): arc for arc in range(30)}
    with pytest.raises(InputError, match="too many paths"):
        RobustProblem.from_graph(ends, [[1] * 30 + [2] * 30], 0, 30, tolled=tolled)


@pytest.mark.parametrize(
    ("trip", "tolled", "message"),
    [
        ("AC", {"x": 2}, "no toll-free route leads from 'A' to 'C'"),
        ("AB", {"x": 1}, "no tolled arc ever shortens"),
        ("AZ", {}, "'Z' is not in the graph"),
        ("AA", {}, "two different places"),
        ("AB", {"x": 7}, "position from 0 to 2"),
    ],
)
def test_a_trip_that_cannot_be_priced_is_named(trip, tolled, message):
    with pytest.raises(InputError, match=message):
        RobustProblem.from_graph(["AB", "AB", "BC"], [[1, 2, 3]] * 2, *trip, tolled=tolled)
