import math
import pickle
from dataclasses import replace

import pytest

from fleetsim import InputError
from pricing import TollSettings, toll

ARCS = [("AB", 1, True), ("AB", 5, False), ("BC", 1, True)]


@pytest.mark.parametrize(
    ("arcs", "demands", "levels", "message"),
    [
        (ARCS, [("AB", 1), ("AC", 1)], [], "no toll-free route leads from 'A' to 'C'.*unbounded"),
        (ARCS, [("BA", 1)], [], "no route leads from 'B' to 'A'"),
        (ARCS, [("AB", -1)], [], "volume is out of range"),
        ([*ARCS, ("CA", math.nan, False)], [("AB", 1)], [], "index 3: the cost is out of range"),
        (ARCS, [("AB", 1)], [(1, 5, 5)], "not on a tolled arc"),
        (ARCS, [("AB", 1)], [(0, -5, 5)], "capacity of 0 or more"),
        (ARCS, [], [], "no demand"),
    ],
)
def test_a_faulty_problem_is_refused(network, arcs, demands, levels, message):
    with pytest.raises(InputError, match=message) as caught:
        network(arcs, demands, levels)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_nodes_may_be_numbers(network):
    problem = replace(network(ARCS, [("AB", 1)]), nodes=(7, 8, 9))
    assert list(toll(problem).routes["route"]) == ["7 > 8"]


def test_a_pair_without_volume_needs_no_toll_free_route(network):
    assert toll(network(ARCS, [("AB", 1), ("AC", 0)])).profit == 4


@pytest.mark.parametrize(
    "options", [{"method": "simplex"}, {"seed": -1}, {"time_limit": -1}, {"time_limit": math.nan}]
)
def test_faulty_options_are_refused(network, options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", " ")):
        toll(network(ARCS, [("AB", 1)]), **options)


@pytest.mark.parametrize(
    "settings", [{"tolerance": 1}, {"penalty": 1}, {"iterations": 5.0}, {"max_routes": -1}]
)
def test_faulty_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        TollSettings(**settings)
