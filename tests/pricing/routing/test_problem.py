import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from fleetsim import InputError
from pricing import RoutingProblem, RoutingSettings, route
from pricing.routing import RoutingArcs, RoutingDemands
from scenarios import generate_routing

ARC, PAIR = [("A", "B", 1, 2)], [("A", "B", 10, 1)]


@pytest.mark.parametrize(
    ("arcs", "demands", "options", "message"),
    [
        ([("A", "B", -1, 2)], PAIR, {}, "the arc from 'A' to 'B' has cost -1"),
        ([("A", "B", np.nan, 2)], PAIR, {}, "has no cost"),
        ([("A", "B", np.inf, 2)], PAIR, {}, "has cost inf"),
        ([("A", "B", 1, -2)], PAIR, {}, "has capacity -2"),
        (ARC, [("B", "A", 10, 1)], {}, "the pair from 'B' to 'A' has no route"),
        (ARC, [("A", "A", 10, 1)], {}, "goes nowhere"),
        (ARC, [("A", "B", 10, 0)], {}, "has slope 0"),
        (ARC, PAIR, {"kink": 2}, "has no kink_slope"),
        (ARC, PAIR, {"kink": 2, "kink_slope": 0.5}, "at least as steep"),
        (ARC, PAIR, {"min_price": 5, "max_price": 4}, "has max_price 4"),
        (ARC, PAIR, {"min_price": [1, 2]}, "give one value or 1"),
        (
            ARC,
            PAIR,
            {"steps": [(0, 1, 3), (0, 2, 2)]},
            "'A' to 'B' has cost 2; costs may only rise",
        ),
        (ARC, PAIR, {"steps": [(1, 1, 3)]}, "on no arc"),
    ],
)
def test_bad_values_are_named(network, arcs, demands, options, message):
    with pytest.raises(InputError, match=message) as caught:
        network(arcs, demands, **options)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_curves_give_their_lines_as_in_the_first_release(network):
    curves = network(ARC, PAIR, kink=2, kink_slope=3).demands.curves
    lines = curves.intercept, curves.slope, curves.kink, curves.late_intercept, curves.late_slope
    assert np.ravel(lines).tolist() == [10, 1, 2, 14, 3]


def test_ends_must_be_nodes():
    with pytest.raises(InputError, match="count from 0 to 1"):
        RoutingProblem(("A", "B"), RoutingArcs([0], [2], 1), RoutingDemands([0], [1], 10, 1))


@pytest.mark.parametrize(
    "settings", [{"tolerance": -1}, {"iterations": 0}, {"iterations": 1.5}, {"step_rule": "big"}]
)
def test_bad_settings(settings):
    with pytest.raises(InputError):
        RoutingSettings(**settings)


def test_an_unknown_method(network):
    with pytest.raises(InputError, match="choose from exact, frank-wolfe, primal-dual"):
        route(network(ARC, PAIR), method="simplex")


def test_a_price_limit_beyond_capacity_names_the_pair_the_arc_and_a_price_that_works(network):
    arcs = [("A", "B", 1, 9), ("B", "C", 1, 2 / 3)]
    demands = [("A", "B", 10, 1), ("A", "C", 10, 1)]
    with pytest.raises(InputError, match=r"'A' to 'C' has max_price 5.*'B' to 'C'") as caught:
        route(network(arcs, demands, max_price=5))
    advised = float(re.search(r"raise it to (\S+)", str(caught.value))[1])
    assert advised == pytest.approx(28 / 3, rel=1e-4)
    assert route(network(arcs, demands, max_price=[5, advised])).status == "optimal"


def test_price_limits_on_many_pairs(audit):
    problem = generate_routing(19)

    def capped(share):
        demands = replace(problem.demands, max_price=share * problem.demands.intercept)
        return replace(problem, demands=demands)

    result = route(capped(0.7))
    assert result.status == "optimal"
    audit(result.plan)
    with pytest.raises(InputError, match="more may fall short"):
        route(capped(0.3))
