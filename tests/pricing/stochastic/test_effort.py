from dataclasses import replace

import pytest

from benchmarks.networks import with_far_place
from fleetsim import Prices
from fleetsim.horizon import Horizon
from fleetsim.path_pool import PathPool
from policies import MyopicPolicy
from pricing.stochastic.aim import Aim
from pricing.stochastic.default_search.stopping import StoppingTest
from pricing.stochastic.effort import default_replications, rationed
from scenarios import example, generate
from scenarios.example_carrier import committed_example

THIN = replace(generate(3, 7, 5, loads=1), repeats=True)


def cycles_played(scenario):
    return default_replications(scenario) * Horizon.of(scenario).cycles


def test_a_far_off_place_stretches_each_path_but_hardly_the_whole():
    near, far = example(), with_far_place(example(), 40, loads=0.2)
    assert Horizon.of(far).cycles > 7 * Horizon.of(near).cycles
    assert cycles_played(far) < 2 * cycles_played(near)


@pytest.mark.parametrize(
    ("scenario", "warm_up", "paths"),
    [
        (committed_example(), None, 64),
        (THIN, 256, 64),
        # 64 paths of 24 weeks come to as many weeks as 32 of 48.
        (example(), 39, 32),
        (example(), 1000, 16),
    ],
    ids=["dear", "long", "both", "a quarter at least"],
)
def test_only_paths_that_are_both_dear_and_long_are_rationed(scenario, warm_up, paths):
    assert rationed(64, scenario, warm_up) == paths


def test_a_resumed_search_keeps_the_number_of_paths_that_it_was_tested_on():
    before, after = (StoppingTest(Aim(THIN), size, 0.05, seed=0) for size in (6, 3))
    same = Prices.today(THIN), [MyopicPolicy()], PathPool(1), 0, False
    profit = before.test(*same).profit
    after.restore(before.state())
    assert after.test(*same) == (profit, False)
