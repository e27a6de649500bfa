"""Prices for a policy written in Python: `python -m benchmarks.any_policy`."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.common import SHARED, run_parts, show
from fleetsim import Decision, Evaluation, Prices, Scenario, State, evaluate
from fleetsim.path_pool import PathPool
from policies import MyopicPolicy, solve_fluid
from pricing import SearchSettings, optimize
from pricing.stochastic.derivatives.sample_path import DerivativeEstimator
from pricing.stochastic.given_policy.search import GivenPolicySearch
from scenarios import generate, load

JUDGING_PATHS = 4000


def greedy(state: State) -> Decision:
    """Decides as `myopic` does, so that compiled `myopic` can judge its prices."""
    idle, margins, origins = state.vehicles.copy(), state.margins, state.scenario.lanes.origin
    taken = np.zeros_like(state.loads)
    offered = np.flatnonzero(state.loads * (margins > 0))
    for lane in offered[np.argsort(-margins[offered])]:
        taken[lane] = min(state.loads[lane], idle[origins[lane]])
        idle[origins[lane]] -= taken[lane]
    return Decision(taken)


def by_exact_differences(scenario: Scenario) -> Prices:
    """The same search from the same start, but replaying compiled `myopic` for every load."""
    start, pool = solve_fluid(scenario).prices("period"), PathPool(1)
    search = GivenPolicySearch(scenario, start, MyopicPolicy(), "period", SearchSettings(), 0, pool)
    search.estimators = [DerivativeEstimator(scenario, "period", "numerical", pool)]
    while search.step() is None:
        pass
    return search.best().prices


def generated() -> None:
    _compare("12 locations", generate(locations=12, periods=7, vehicles=50, loads=50))


def balanced() -> None:
    _compare("balanced-20", load(SHARED / "cases" / "balanced-20"))


def _compare(name: str, scenario: Scenario) -> None:
    def judged(prices: Prices) -> Evaluation:
        return evaluate(scenario, prices, MyopicPolicy(), JUDGING_PATHS, seed=1)

    searches: dict[str, Callable[[], Prices]] = {
        "Greedy, in Python": lambda: optimize(scenario, policy=greedy, workers=1).prices,
        "adp": lambda: optimize(scenario, workers=1).prices,
        "myopic, by exact differences": lambda: by_exact_differences(scenario),
    }
    today, rows = judged(Prices.today(scenario)), []
    for found_for, search in searches.items():
        started = time.process_time()
        prices = search()
        seconds = round(time.process_time() - started)
        gain = judged(prices).gain_over(today)
        rows.append({"Rates found for": found_for, "Gain": gain, "CPU seconds": seconds})
    show(f"{name}, under the greedy policy, which today earns {today.profit}", rows)


if __name__ == "__main__":
    run_parts(generated, balanced)
