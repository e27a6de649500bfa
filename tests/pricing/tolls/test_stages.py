"""The parts that the methods are made of, each against an answer found another way."""

from contextlib import closing

import numpy as np
import pytest

from fleetsim.progress import silent
from pricing import toll
from pricing.status import Clock
from pricing.tolls.annealing import anneal
from pricing.tolls.customers import reroute
from pricing.tolls.elite import Elite
from pricing.tolls.incumbent import Incumbent
from pricing.tolls.limits import toll_caps
from pricing.tolls.market import Market, Route
from pricing.tolls.pool import RoutePool
from pricing.tolls.preprocessing import list_routes
from pricing.tolls.sawtooth import lay_out, lay_out_levels
from pricing.tolls.search import LocalSearch
from scenarios import generate_tolls


@pytest.mark.parametrize("seed", range(15))
def test_rerouting_is_the_customers_own_lp(tiny, margin, seed):
    """Low tolls and the smallest levels, so that capacities turn customers away."""
    problem = tiny(seed, capacities=True)
    market, built = Market(problem), np.array([0, 2])
    tolls, capacities = np.zeros(len(problem.arcs)), np.full(len(problem.arcs), np.inf)
    tolls[market.owned] = np.random.default_rng(seed).integers(0, 3, len(market.owned))
    capacities[problem.levels.arc[built]] = problem.levels.capacity[built]
    plan = reroute(market, tolls[market.owned] / market.cost_unit, built, Clock())
    expected = margin(problem, tolls, capacities) - problem.levels.fixed_cost[built].sum()
    assert plan.profit * market.profit_unit == pytest.approx(expected, abs=1e-5)


def test_dominated_routes_are_not_listed(network):
    arcs = [("AB", 1, True), ("BC", 1, True), ("AB", 1, False), ("BC", 5, False), ("AC", 9, False)]
    market = Market(network(arcs, [("AC", 1)]))
    (routes,) = list_routes(market, 10, Clock())
    assert {route.tolls: route.cost * market.cost_unit for route in routes} == {(): 6, (1,): 2}
    assert list_routes(market, 1, Clock()) == [None]


def test_listed_routes_hold_a_cheapest_one_at_any_tolls():
    market = Market(generate_tolls(pairs=15, tolled_share=0.2, levels=False))
    listing, random = list_routes(market, 10_000, Clock()), np.random.default_rng(0)
    for _ in range(20):
        tolls = random.exponential(10 / market.cost_unit, len(market.owned))
        least = [min(r.cost + tolls[list(r.tolls)].sum() for r in routes) for routes in listing]
        assert least == pytest.approx(market.cheapest(market.weights(tolls)))


def test_the_listing_gives_up_once_most_pairs_have_too_many_routes(network, monkeypatch):
    """A to D has two routes and saves the most, so it comes after the pairs that have three."""
    arcs = [("AB", 1, True), ("AB", 2, True), ("AB", 5, False), ("AD", 1, True), ("AD", 9, False)]
    market = Market(network([*arcs, ("BC", 1, False)], [("AD", 1), ("AB", 1), ("AC", 1)]))
    assert [routes is None for routes in list_routes(market, 2, Clock())] == [False, True, True]
    monkeypatch.setattr("pricing.tolls.preprocessing._TELLING_MISSES", 2)
    assert list_routes(market, 2, Clock()) == [None] * 3


def search_alone(problem, workers):
    market = Market(problem)
    incumbent = Incumbent(market, 0, Clock(), silent)
    with closing(LocalSearch(incumbent, list_routes(market, 1000, Clock()), 3, workers)) as search:
        search.run(Clock())
    return incumbent.plan.profit * market.profit_unit, list(incumbent.plan.tolls)


@pytest.mark.parametrize("levels", [False, True])
def test_the_search_alone_nears_the_optimum_and_repeats_itself_on_any_cores(levels):
    problem = generate_tolls(4, 5, pairs=8, tolled_share=0.2, levels=levels, seed=1)
    profit, tolls = search_alone(problem, workers=1)
    assert profit == pytest.approx(toll(problem, method="mip").profit, rel=0.005)
    assert search_alone(problem, workers=3) == (profit, tolls)


def test_turns_pass_from_the_best_tolls_to_unlike_ones_before_their_neighbours():
    elite = Elite(pairs=8, unit=1000.0, random=np.random.default_rng(0))
    for name, (profit, changed) in enumerate([(100, 0), (99, 1), (98, 8), (50, 0)]):
        routes = [Route(pair, (int(pair < changed),), 0.0) for pair in range(8)]
        elite.offer(np.array([name]), profit, routes)
    assert list(dict.fromkeys(int(elite.pick()[0][0]) for _ in range(40))) == [0, 2, 1]


@pytest.mark.parametrize("levels", [False, True])
def test_the_annealer_keeps_each_pair_on_a_cheapest_route(levels):
    market = Market(generate_tolls(pairs=15, tolled_share=0.2, levels=levels))
    pool, random = RoutePool(market), np.random.default_rng(0)
    pool.add(route for routes in list_routes(market, 10_000, Clock()) for route in routes)
    ceiling, table = toll_caps(market).max(axis=0), pool.table
    laid_out = lay_out(market, table), lay_out_levels(market, spill=10.0)
    everywhere, heat = np.arange(len(ceiling)), np.full((3, 20), 30.0)
    tolls, chosen = anneal(table, *laid_out, ceiling / 9, ceiling, everywhere, heat, random)
    assert table.prices(tolls)[chosen] == pytest.approx(market.cheapest(market.weights(tolls)))
    assert tolls == pytest.approx(np.clip(tolls, 0, ceiling), abs=1e-9)


def test_the_annealer_moves_two_tolls_along_a_tie(network):
    """From 3 and 7, a rise in either toll loses a customer. Together they reach 8 and 2."""
    arcs = [("AB", 0, True), ("BC", 0, True), ("AB", 8, False), ("AC", 10, False)]
    market = Market(network(arcs, [("AB", 1), ("AC", 9)]))
    pool, unit = RoutePool(market), market.cost_unit
    pool.learn(np.zeros(2))
    laid_out = lay_out(market, pool.table), lay_out_levels(market, spill=0.0)
    start, ceiling, cold = np.array([3, 7]) / unit, np.full(2, 11 / unit), np.full((1, 3), 1e-3)
    random = np.random.default_rng(0)
    tolls, _ = anneal(pool.table, *laid_out, start, ceiling, np.arange(2), cold, random)
    assert tolls * unit == pytest.approx([8, 2])
