import os
import threading

import numpy as np
import pytest

from fleetsim import Decision, DecisionError, Prices, evaluate, path_pool
from fleetsim.streams import Stream


@pytest.fixture(scope="module")
def pool():
    with pytest.MonkeyPatch.context() as patch, path_pool.PathPool(2) as started:
        patch.setattr(path_pool, "PATIENCE_SECONDS", 0.0)
        yield started


def profits(pool, scenario, policy):
    return pool.profits(scenario, Prices.today(scenario), policy, Stream().keys(5)).tolist()


def test_a_lambda_plays_in_other_processes_to_the_same_profits(pool, shuttle):
    scenario, here = shuttle(), os.getpid()
    away = profits(
        pool, scenario, lambda s: Decision(np.minimum(s.loads, 2) * (os.getpid() != here))
    )
    local = evaluate(
        scenario, Prices.today(scenario), lambda s: Decision(np.minimum(s.loads, 2)), 5
    )
    assert away == local.profits.tolist()


def test_a_policys_mistake_comes_back_from_its_process(pool, shuttle):
    with pytest.raises(DecisionError, match="in period 1 the policy took"):
        profits(pool, shuttle(), lambda state: Decision(state.loads + 1))


class Unloadable:
    def __reduce__(self):
        return int, ("not a number",)


@pytest.mark.parametrize("held", [threading.Lock(), Unloadable()], ids=["lock", "unloadable"])
def test_a_policy_that_cannot_be_copied_plays_here(pool, shuttle, monkeypatch, held):
    monkeypatch.setattr(pool, "_can_spread", True)
    calls = []

    def policy(state):
        calls.append(held)
        return Decision(np.minimum(state.loads, 2))

    assert min(profits(pool, shuttle(), policy)) > 0
    assert len(calls) == 5 * 7
