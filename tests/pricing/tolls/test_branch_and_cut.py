"""The tree and its cuts, against brute force and against the plain MIP."""

import math
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from fleetsim.progress import silent
from pricing import Status, toll
from pricing.status import Clock
from pricing.tolls.branching import Tree
from pricing.tolls.catalogue import Catalogue
from pricing.tolls.cuts import Cut, fares_of
from pricing.tolls.incumbent import Incumbent
from pricing.tolls.market import Market
from pricing.tolls.preprocessing import list_routes
from scenarios import generate_tolls, load_tolls

NO_SEARCH = SimpleNamespace(follow=lambda *_: None)


def tree_alone(problem, most_routes=1000, seconds=math.inf):
    """Profit and bound with no search to find the optimum, so a cut that loses it shows."""
    market = Market(problem)
    incumbent = Incumbent(market, 1e-6, Clock(), silent)
    Tree(incumbent, list_routes(market, most_routes, Clock()), NO_SEARCH).explore(Clock(seconds))
    return incumbent.plan.profit * market.profit_unit, incumbent.bound * market.profit_unit


def grid(seed):
    return generate_tolls(3, 5, pairs=14, tolled_share=0.35, levels=False, seed=seed)


@pytest.mark.parametrize("seed", range(8))
def test_tiny_cases_agree_with_brute_force(tiny, brute_force, seed):
    assert tree_alone(tiny(seed)) == pytest.approx([brute_force(tiny(seed))] * 2, abs=1e-4)


@pytest.mark.parametrize("seed", [0, 2])
def test_grids_agree_with_the_mip(monkeypatch, seed):
    optimum = toll(grid(seed), method="mip").profit
    assert tree_alone(grid(seed)) == pytest.approx([optimum] * 2)

    profit, bound = tree_alone(grid(seed), most_routes=4)
    assert profit - 1e-4 <= optimum <= bound + 1e-4

    monkeypatch.setattr("pricing.status.time", SimpleNamespace(perf_counter=count().__next__))
    for looks in (3, 30, 100):
        profit, bound = tree_alone(grid(seed), seconds=looks)
        assert profit - 1e-4 <= optimum <= bound + 1e-4


def test_a_cut_holds_at_any_tolls_whatever_its_sides():
    market, random = Market(grid(0)), np.random.default_rng(0)
    incumbent = Incumbent(market, 0, Clock(), silent)
    listing = list_routes(market, 1000, Clock())
    catalogue = Catalogue(market, listing, incumbent.pool, incumbent.limits.cap)
    slacks = []
    for _ in range(300):
        tolls = catalogue.ceiling * random.random(len(market.owned)) ** 3
        chooser, follower = random.integers(market.pairs, size=2).tolist()
        price, own = catalogue.cost + catalogue.passes @ tolls, catalogue.span(chooser)
        best = catalogue.routes[catalogue.span(follower)][price[catalogue.span(follower)].argmin()]
        odds = np.where(np.isin(np.arange(len(tolls)), best.tolls), 0.8, 0.03)
        picked = random.random((2, len(tolls))) < odds
        fares = fares_of(catalogue, Cut(chooser, follower, picked, np.empty(0, int), own.start))
        route = price[own].argmin()
        used = np.isin(np.arange(len(tolls)), catalogue.routes[own][route].tolls)
        limit = tolls @ np.where(used, picked[1], picked[0]) + fares.usual + fares.extra[route]
        slacks.append(limit - (market.cheapest(market.weights(tolls)) - market.free_cost)[follower])
    assert min(slacks) == pytest.approx(0, abs=1e-9)


def test_a_published_optimum_is_proven(shared):
    result = toll(load_tolls(shared / "data" / "tolls" / "g30-09.json"))
    assert (result.status, result.profit) == (Status.OPTIMAL, pytest.approx(70255.7, rel=1e-5))
    assert result.trace["stage"].iloc[-1] == "tree"
