"""Prices for a policy written in Python: `python -m benchmarks.any_policy`."""

import time

import numpy as np

from benchmarks.common import SHARED, run_parts, show
from fleetsim import Decision, Prices, Scenario, State, evaluate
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
    search.estimator = DerivativeEstimator(scenario, "period", "numerical", pool)
    while search.step() is None:
        pass
    return search.best().prices


def gains() -> None:
    cases = {
        "12 locations": generate(locations=12, periods=7, vehicles=50, loads=50),
        "balanced-20": load(SHARED / "cases" / "balanced-20"),
    }
    rows = []
    for name, scenario in cases.items():
        started = time.process_time()
        found = optimize(scenario, policy=greedy, workers=1).prices
        seconds = time.process_time() - started
        sets = Prices.today(scenario), optimize(scenario).prices, by_exact_differences(scenario)
        today, for_adp, exact, ours = (
            evaluate(scenario, prices, MyopicPolicy(), JUDGING_PATHS, seed=1)
            for prices in (*sets, found)
        )
        rows.append(
            {
                "Case": name,
                "Today": today.profit,
                "Gain, rates for adp": for_adp.gain_over(today),
                "Exact differences": exact.gain_over(today),
                "Python policy": ours.gain_over(today),
                "Share": f"{ours.gain_over(today).mean / exact.gain_over(today).mean:.0%}",
                "CPU seconds": round(seconds),
            }
        )
    show("Gains over today's rates under a greedy policy", rows)


if __name__ == "__main__":
    run_parts(gains)
