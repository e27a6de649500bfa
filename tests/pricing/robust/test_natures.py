"""The four methods against worked values, one another and the paper's own programmes."""

import itertools
import math
from dataclasses import replace

import clarabel
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog, minimize_scalar

from pricing.robust import RobustSettings
from pricing.robust.closed_form import FriendlyFormula
from pricing.robust.moments import Moments
from pricing.robust.nature import METHODS, best_toll, nature_of
from pricing.robust.periods import lowest_savings
from pricing.robust.settings import NATURES

EXAMPLE = Moments(500, 500, 60, 0, 1000)


def nature(moments, method="closed-form", name="user-friendly", **settings):
    return nature_of(moments, method, RobustSettings(nature=name, **settings))


def usage_at(model, toll):
    return model.usage(np.array([toll]))[0]


def random_moments(seed):
    """Variances from slight to more than the support can hold."""
    rng = np.random.default_rng(seed)
    mean = rng.uniform(25, 75)
    return Moments(mean, mean + 10, 10 ** rng.uniform(-0.5, 1.7), rng.choice([0, 15]), 100)


def test_the_papers_example():
    assert best_toll(nature(EXAMPLE)) == pytest.approx((400, 0.75))
    assert np.ravel(FriendlyFormula(EXAMPLE).points(np.array([400.0]))) == pytest.approx([200, 600])
    assert best_toll(nature(EXAMPLE, "lp", prices=range(0, 1001, 10))) == pytest.approx((400, 0.75))


def test_an_adversary_by_hand():
    # Mean 2 and variance 1 give k³ + 3k = 4, so the toll is one deviation below the mean.
    assert best_toll(nature(Moments(2, 2, 0.5), name="adversarial")) == pytest.approx((1, 0.5))


def test_two_periods_by_hand():
    # A sample variance of 8 allows the savings 8 and 12; nature uses them for tolls from 8 to 12.
    model = nature(Moments(10, 10, 0.8), "exact", periods=2)
    assert model.usage(np.array([8, 8.1, 12, 12.1])).tolist() == [1, 0.5, 0.5, 0]
    assert best_toll(model) == pytest.approx((8, 1))


@pytest.mark.parametrize("name", NATURES)
@pytest.mark.parametrize("seed", range(12))
def test_the_methods_agree_on_usage(name, seed):
    moments = random_moments(seed)
    prices = np.linspace(0, 100, 1001)
    tolls = prices[50:900:70]
    formula = nature(moments, name=name).usage(tolls)
    assert nature(moments, "exact", name, periods=5000).usage(tolls) == pytest.approx(
        formula, abs=1e-3
    )
    assert nature(moments, "lp", name, prices=prices).usage(tolls) == pytest.approx(
        formula, abs=0.02
    )


@pytest.mark.parametrize("name", NATURES)
@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("kappa", [0.05, 2, 30])
def test_each_methods_toll_earns_nearly_the_closed_forms_best(name, method, kappa):
    moments = Moments(50, 50, kappa)
    formula = nature(moments, name=name)
    toll, _ = best_toll(nature(moments, method, name, periods=400))
    assert toll * usage_at(formula, toll) >= 0.97 * math.prod(best_toll(formula))


@pytest.mark.parametrize("name", NATURES)
@pytest.mark.parametrize("method", ["closed-form", "exact"])
def test_no_toll_on_a_fine_grid_beats_the_one_chosen(name, method):
    tolls = np.linspace(0, 300, 6001)
    for seed, ceiling in itertools.product(range(40), [100, math.inf]):
        model = nature(replace(random_moments(seed), ceiling=ceiling), method, name)
        shares = model.usage(tolls)
        assert math.prod(best_toll(model)) >= (tolls * shares).max() - 1e-6
        for wanted in (0.1, 0.5, 0.9, 1.0):
            toll, share = best_toll(model, wanted)
            assert share >= wanted - 1e-9
            assert toll >= tolls[shares >= wanted].max() - 1e-6


@pytest.mark.parametrize("wanted", [0.3, 0.6, 0.8])
def test_the_toll_for_a_usage_maximises_the_worst_conditional_value_at_risk(wanted):
    grid = np.linspace(0, 1000, 501)

    def worst_value(toll):
        shortfall = np.maximum(toll - grid, 0)
        most = -linprog(-shortfall, [(grid - 500) ** 2], [30_000], [grid**0, grid], [1, 500]).fun
        return toll - most / (1 - wanted)

    found = minimize_scalar(lambda r: -worst_value(r), bounds=(0, 1000), options={"xatol": 0.1})
    assert best_toll(nature(EXAMPLE), wanted) == pytest.approx((found.x, wanted), rel=0.005)


def integer_programme(moments, periods, toll):
    """(3.16) to (3.28) as printed: every binary y in turn, and a cone programme for the rest.

    Returns the driver's least cost, and the usage that goes with it.
    """
    c, z, u, v = np.eye(4 * periods).reshape(4, periods, -1)
    mean, big = c.mean(axis=0, keepdims=True), moments.ceiling
    allowed = moments.kappa * (periods - 1) * mean
    # |c − mean|² ≤ allowed, written as |(allowed − 1, 2(c − mean))| ≤ allowed + 1.
    cone = [(-allowed, 1), (-allowed, -1), (-2 * (c - mean), 0)]
    options = clarabel.DefaultSettings()
    options.verbose = False
    answers = []
    for y in map(np.array, itertools.product([0, 1], repeat=periods)):
        at_most = [
            *[(-mean, -moments.mean), (mean, moments.mean_high)],
            *[(-c, -moments.floor), (c, moments.ceiling), (-z, 0), (-u, 0), (-v, 0)],
            *[(-c - z, -toll), (c, toll + big * y), (z, big * (1 - y)), (z + c + u - v, toll)],
            *[(u, big * y), (v, big * y), (v - c, 0), (u, toll), (-u, big * (1 - y) - toll)],
        ]
        matrix = np.vstack([rows for rows, _ in at_most + cone])
        limits = np.concatenate([np.broadcast_to(b, len(rows)) for rows, b in at_most + cone])
        cones = [
            clarabel.NonnegativeConeT(len(limits) - periods - 2),
            clarabel.SecondOrderConeT(periods + 2),
        ]
        no_curvature = sparse.csc_matrix((4 * periods, 4 * periods))
        answer = clarabel.DefaultSolver(
            no_curvature, -z.mean(axis=0), sparse.csc_matrix(matrix), limits, cones, options
        ).solve()
        if str(answer.status).endswith("Solved"):
            answers.append((toll + answer.obj_val, y.mean()))
    return min(answers)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_algorithm_agrees_with_the_papers_integer_programme(seed):
    moments, periods = random_moments(seed), 3 + seed % 3
    model = nature(moments, "exact", periods=periods)
    # Either side of each step, which shows that it is the highest toll with its usage.
    tolls = np.add.outer(np.unique(model.candidates(None).round(9)), [-0.05, 0.05]).ravel()
    tolls = tolls[(tolls > 0) & (tolls < moments.ceiling)]
    assert len(tolls) >= 2
    lows = np.r_[0, lowest_savings(moments, periods)]
    for toll, share in zip(tolls, model.usage(tolls), strict=True):
        cost = share * toll + (1 - share) * lows[round((1 - share) * periods)]
        assert (cost, share) == pytest.approx(integer_programme(moments, periods, toll), abs=1e-3)


def algorithm_two(mean, kappa, ceiling, periods, toll):
    """The paper's loops for one toll, with the objective reset."""
    objective, usage = math.inf, 1
    for lows in range(periods - 1, 0, -1):
        for low in range(mean):
            high = (mean * periods - lows * low) / (periods - lows)
            spread = lows * (low - mean) ** 2 + (periods - lows) * (high - mean) ** 2
            if high <= ceiling and spread <= kappa * mean * (periods - 1) + 1e-9:
                if (cost := lows * low + (periods - lows) * toll) < objective:
                    objective, usage = cost, (periods - lows) / periods
                break
    return usage


@pytest.mark.parametrize(("mean", "kappa", "periods"), [(50, 1, 50), (40, 7, 20), (70, 3.3, 12)])
def test_the_two_point_heuristic_follows_the_papers_loops(mean, kappa, periods):
    moments = Moments(mean, mean, kappa, 0, 100)
    model = nature(moments, "two-point", periods=periods, prices=range(101))
    # At lower tolls no saving can lie beneath the toll, a case that the paper assumes away.
    tolls = np.arange(math.ceil(lowest_savings(moments, periods)[0]) + 1.0, mean + 1)
    expected = [algorithm_two(mean, kappa, 100, periods, toll) for toll in tolls]
    assert model.usage(tolls) == pytest.approx(expected)
    assert usage_at(model, 0.0) == 1


@pytest.mark.parametrize("name", NATURES)
def test_no_higher_mean_suits_nature_better(name):
    for seed in range(30):
        moments = random_moments(seed)
        higher = replace(moments, mean=moments.mean_high)
        tolls = np.linspace(1, 99, 50)
        if name == "adversarial":
            low, high = (nature(each, name=name).usage(tolls) for each in (moments, higher))
        else:
            low, high = (drivers_cost(each, tolls) for each in (moments, higher))
        assert (low <= high + 1e-9).all()


def drivers_cost(moments, tolls):
    formula = FriendlyFormula(moments)
    usage = formula.usage(tolls)
    return usage * tolls + (1 - usage) * formula.points(tolls)[0]


def test_the_lp_does_not_depend_on_the_order_of_its_solves():
    tolls = np.arange(300.0, 500, 10)
    forward, backward = (nature(EXAMPLE, "lp", prices=range(0, 1001, 10)) for _ in range(2))
    assert forward.usage(tolls) == pytest.approx(backward.usage(tolls[::-1])[::-1])
