"""Huge numbers beside small ones leave the answer as it is without them."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Status, TollSettings, toll
from pricing.tolls import CapacityLevels, TollArcs, TollDemands, TollProblem

BRIDGE = [("EW", 2, True), ("EW", 10, False), ("EN", 1e12, False), ("WN", 1e12, False)]
BRIDGE_LEVELS = [(0, 60, 150), (0, 120, 500), (0, 1e12, 700)]


@pytest.mark.parametrize("method", ["auto", "mip", "heuristic"])
def test_a_far_place_does_not_hide_a_small_toll(network, method):
    result = toll(network(BRIDGE, [("EW", 100), ("EN", 1)], BRIDGE_LEVELS), method=method)
    assert (result.profit, result.tolls[0], result.capacities[0]) == (8 * 60 - 150, 8, 60)
    assert list(result.flows) == [60, 40, 1, 0]
    assert list(result.routes["toll_free_cost"]) == [10, 10, 1e12]
    assert result.notes == ()
    assert method == "heuristic" or result.status is Status.OPTIMAL


def test_rebates_give_way_to_a_right_answer(network):
    problem = network(BRIDGE, [("EW", 100), ("EN", 1)], BRIDGE_LEVELS)
    result = toll(problem, settings=TollSettings(negative_tolls=True))
    assert (result.status, result.profit, result.bound) == (Status.CONVERGED, 330, 800)
    assert "No rebates were tried" in result.notes[0]


@pytest.mark.parametrize("method", ["auto", "mip", "heuristic"])
@pytest.mark.parametrize(("approach", "volume"), [(1e11, 4), (1, 1e9), (1e15, 1e15)])
def test_a_small_capacity_earns_the_same_from_any_volume(network, method, approach, volume):
    arcs = [("AB", approach, False), ("BC", 0, True), ("BC", 5, False)]
    result = toll(
        network(arcs, [("AC", volume)], [(1, 4, 2), (1, 1e15, 1e15)][: 1 + (volume < 1e15)]),
        method=method,
    )
    assert (result.profit, list(result.flows)) == (4 * 5 - 2, [volume, 4, volume - 4])


def test_a_huge_capacity_elsewhere_does_not_hide_a_small_one(network):
    arcs = [("AB", 0, True), ("AB", 5, False), ("CD", 0, True), ("CD", 3, False)]
    result = toll(network(arcs, [("AB", 1e12), ("CD", 2)], [(0, 4, 2), (2, 1e13, 1)]))
    assert (result.status, result.profit) == (Status.OPTIMAL, (4 * 5 - 2) + (2 * 3 - 1))


def extended(problem, arcs=(), demands=(), levels=()):
    """The problem with more rows, which may use the new nodes 4 to 6."""

    def table(kind, old, names, rows):
        columns = np.reshape(rows, (-1, len(names))).T
        return kind(*(np.append(getattr(old, n), c) for n, c in zip(names, columns, strict=True)))

    ends = ("origin", "destination")
    return TollProblem(
        (*problem.nodes, "X", "Y", "Z"),
        table(TollArcs, problem.arcs, (*ends, "cost", "tolled", "operating_cost"), arcs),
        table(TollDemands, problem.demands, (*ends, "volume"), demands),
        table(CapacityLevels, problem.levels, ("arc", "capacity", "fixed_cost"), levels),
    )


def from_afar(problem):
    """The pairs from A start two huge arcs away, and those to D end one away."""
    far = extended(problem, [(5, 4, 3.7e14, 0, 0), (4, 0, 1e9 + 0.25, 0, 0), (3, 6, 7e11, 0, 0)])
    origin, destination = far.demands.origin, far.demands.destination
    moved = np.where(origin == 0, 5, origin), np.where(destination == 3, 6, destination)
    return replace(far, demands=TollDemands(*moved, far.demands.volume))


def uphill(problem):
    """Each step from A towards D costs a huge amount more, by tolled arcs too."""
    arcs = problem.arcs
    return replace(
        problem, arcs=replace(arcs, cost=arcs.cost + 1e12 * abs(arcs.destination - arcs.origin))
    )


HUGE = {
    "from afar": from_afar,
    "uphill": uphill,
    "closed roads": lambda small: extended(small, [(0, 3, 1e15, 0, 0), (0, 2, 1e13, 1, 0)]),
    "a crowd elsewhere": lambda small: extended(small, [(4, 5, 3, 0, 0)], [(4, 5, 1e14)]),
    "a trickle": lambda small: extended(small, demands=[(0, 3, 1e-12)]),
    "a ruinous arc": lambda small: extended(small, [(0, 3, 0, 1, 1e14)]),
    "a ruinous level": lambda small: extended(
        small, [(0, 3, 0, 1, 0)], levels=[(len(small.arcs), 1e15, 1e15)]
    ),
    "a costly prize": lambda small: extended(
        small, [(4, 5, 0, 1, 0), (4, 5, 1e9, 0, 0)], [(4, 5, 1)], [(len(small.arcs), 1, 1e12)]
    ),
}


@pytest.mark.parametrize("change", HUGE)
@pytest.mark.parametrize(("seed", "capacities"), [(4, False), (9, True), (13, True)])
def test_huge_numbers_that_do_not_matter(tiny, change, seed, capacities):
    small = tiny(seed, capacities)
    result = toll(HUGE[change](small))
    assert (result.status, result.notes) == (Status.OPTIMAL, ())
    assert result.profit == pytest.approx(toll(small).profit)
    assert result.routes["volume"].sum() == pytest.approx(result.problem.demands.volume.sum())


def test_a_huge_cost_that_sets_one_toll_does_not_blur_another(network):
    arcs = [("AB", 1, True), ("AB", 1e9, False), ("BC", 1, True), ("BC", 5, False)]
    result = toll(network(arcs, [("AB", 2), ("BC", 3)]))
    assert result.status is Status.OPTIMAL
    assert list(result.tolls) == pytest.approx([1e9 - 1, 0, 4, 0])


def test_nothing_is_proven_of_a_small_difference_between_huge_sums(network):
    result = toll(
        network(
            [("AB", 0, True), ("AB", 1e12, False), ("BC", 1, True), ("BC", 2, False)],
            [("AB", 1), ("BC", 1)],
            [(0, 1, 1e12 - 5)],
        )
    )
    assert result.status is Status.CONVERGED
    assert result.bound >= 5 + 1
    assert "too far apart" in result.notes[0]
