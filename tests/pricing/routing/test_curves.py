import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import lambertw

from fleetsim import InputError
from pricing import RoutingSettings, route
from pricing.routing import RevenueCurve
from scenarios import generate_routing

ALONE = RoutingSettings(baselines=False)
TODAY = {"price": 10, "volume": 4, "elasticity": 2}


@pytest.fixture
def one_arc(network):
    return lambda cost, capacity, **demand: network([("A", "B", cost, capacity)], ["AB"], **demand)


def test_constant_elasticity_by_hand(one_arc):
    # The price is twice the cost; for 1 unit it is 20, and half of that less the cost is 7.
    free, full = (route(one_arc(3, room, curve="constant", **TODAY)) for room in (np.inf, 1))
    assert (*free.plan.prices, *free.plan.volumes) == pytest.approx((6, 4 / 0.6**2), rel=1e-5)
    assert (full.status, *full.plan.prices) == ("optimal", pytest.approx(20))
    assert full.shadow_prices[0] == pytest.approx(7, rel=1e-4)


def test_logit_by_its_closed_form(one_arc):
    steepness = 2 / 0.75 / 10
    markup = (1 + lambertw(math.exp(steepness * (10 - 3) - 1) / 3).real) / steepness
    result = route(one_arc(3, 99, curve="logit", shape=0.25, **TODAY))
    assert result.plan.prices[0] == pytest.approx(3 + markup)


@pytest.mark.parametrize(
    ("cost", "room", "price", "end"), [(0, 99, 10 / 20**0.5, "lowest"), (3, 1e-3, 200, "highest")]
)
def test_a_price_at_the_end_of_its_curve_is_pointed_out(one_arc, cost, room, price, end):
    result = route(one_arc(cost, room, curve="constant", **TODAY))
    assert (result.status, result.plan.prices[0]) == ("optimal", pytest.approx(price))
    assert f"the {end} that its curve covers" in result.notes[0]


@pytest.mark.parametrize("max_volume", [9, 1e6])
@pytest.mark.parametrize(("room", "profit"), [(np.inf, 4), (1, 3), (1e-4, 0.0399), (0, 0)])
def test_a_revenue_with_no_slope_at_zero(one_arc, max_volume, room, profit):
    result = route(one_arc(1, room, revenue=RevenueCurve(lambda v: 4 * math.sqrt(v), max_volume)))
    assert (result.status, result.profit) == ("optimal", pytest.approx(profit))


@pytest.mark.parametrize("extras", [False, True])
def test_agrees_with_an_lp_on_every_path(random_network, curved, optimum_by_paths, reaches, extras):
    for seed in range(6):
        problem = curved(random_network(seed, extras=extras), seed)
        reaches(problem, optimum_by_paths(problem), rel=1e-6)


def test_baselines_and_shadow_prices(curved, optimum_by_paths, audit):
    problem = curved(generate_routing(4), 0)
    result, arcs = route(problem), problem.arcs
    only, then = result.baselines.values()
    direct = [[[arc]] for arc in range(len(arcs))]
    assert only.profit == pytest.approx(optimum_by_paths(problem, direct))
    assert list(then.prices) == pytest.approx(list(only.prices))
    audit(then)
    arc = result.shadow_prices.argmax()
    more = replace(arcs, capacity=arcs.capacity + 0.01 * np.eye(len(arcs))[arc])
    gain = optimum_by_paths(replace(problem, arcs=more)) - result.profit
    assert gain / 0.01 == pytest.approx(result.shadow_prices[arc], rel=0.02)


@pytest.mark.parametrize("method", ["frank-wolfe", "primal-dual"])
@pytest.mark.parametrize("curve", ["logit", "constant", "own"])
def test_the_published_methods_close_in(audit, method, curve):
    problem = generate_routing(4, curve="logit" if curve == "own" else curve)
    if curve == "own":
        own = RevenueCurve(lambda volume: 20 * math.log1p(volume), 50)
        unset = dict.fromkeys(TODAY, np.nan)
        problem = replace(problem, demands=replace(problem.demands, revenue=own, **unset))
    result = route(problem, method=method, settings=replace(ALONE, iterations=200))
    optimum = route(problem, settings=ALONE).profit
    assert 0.99 * optimum < result.profit <= optimum * (1 + 1e-9) <= result.bound * (1 + 2e-9)
    audit(result.plan)


@pytest.mark.parametrize("method", ["frank-wolfe", "primal-dual"])
def test_the_published_methods_refuse_a_first_unit_without_limit(one_arc, method):
    revenue = RevenueCurve(math.sqrt, 9)
    with pytest.raises(InputError, match=rf"'A' to 'B' has a revenue.*{method}.*max_price"):
        route(one_arc(0.25, 1, revenue=revenue), method=method)
    capped = one_arc(0.25, 1, revenue=revenue, max_price=2)
    result = route(capped, method=method, settings=replace(ALONE, iterations=50))
    assert result.profit == pytest.approx(0.75, rel=0.05)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({**TODAY, "curve": "probit"}, "no curve 'probit'"),
        ({**TODAY, "curve": 7}, "one of the four"),
        ({**TODAY, "price": 0}, "has price 0"),
        ({**TODAY, "elasticity": -2}, "has elasticity -2"),
        ({**TODAY, "curve": "kinked", "shape": 3}, "between 0 and the one above"),
        ({**TODAY, "curve": "constant", "max_price": 1}, "ends at a price of 2.236"),
        ({**TODAY, "revenue": RevenueCurve(math.sqrt, 9)}, "clear it or the revenue"),
        ({"revenue": RevenueCurve(lambda v: v**2, 9)}, "'A' to 'B' has a revenue that is not conc"),
        ({"revenue": RevenueCurve(lambda v: v - 1, 9)}, "not concave"),
        ({"revenue": RevenueCurve(lambda v: math.sqrt(4 - v), 9)}, "fails at the volume 4.07"),
        ({"revenue": RevenueCurve(lambda _: math.nan, 9)}, "is nan"),
        ({"revenue": math.sqrt}, "another form"),
    ],
)
def test_bad_curves_are_named(one_arc, demand, message):
    with pytest.raises(InputError, match=message):
        one_arc(1, 1, **demand)


@pytest.mark.parametrize("given", [(math.sqrt, np.inf), (math.sqrt, "9"), (3, 9)])
def test_a_revenue_curve_needs_a_function_and_an_end(given):
    with pytest.raises(InputError):
        RevenueCurve(*given)
