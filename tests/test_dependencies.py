"""What the code takes on trust from its dependencies, so that a release which breaks it shows.

HiGHS's and Clarabel's statuses and limits are in pricing/test_solvers.py, and Dask's behaviour is
in fleetsim_app/studies/test_cluster.py.
"""

import pickle
import subprocess
import sys
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pytest
import simpy

from fleetsim import Prices, evaluate
from fleetsim.scenario_checks import MAX_VEHICLES
from fleetsim_app.executors.choice import is_worker_lost
from policies import MyopicPolicy
from policies.min_cost_flow import best_flow
from policies.period.segments import UNLIMITED


@pytest.mark.parametrize("step", [1, -1])
def test_highs_and_or_tools_load_in_either_order(step):
    imports = ["import highspy", "from ortools.graph.python import min_cost_flow as flow"][::step]
    use = [
        "highs = highspy.Highs()",
        "highs.maximize(highs.addVariable(0, 3))",
        "assert highs.getObjectiveValue() == 3",
        "assert flow.SimpleMinCostFlow().solve() == flow.SimpleMinCostFlow.OPTIMAL",
    ]
    assert subprocess.run([sys.executable, "-c", "\n".join(imports + use)]).returncode == 0


def test_or_tools_carries_the_largest_fleet_along_a_long_chain():
    """Potentials grow with the chain, and the total cost is far beyond 64 bits."""
    links, fleet = 2_000, 1_000 * MAX_VEHICLES
    tails = np.arange(links).repeat(2)
    supplies = np.zeros(links + 1, dtype=np.int64)
    supplies[[0, -1]] = fleet, -fleet
    capacities, profits = np.tile([UNLIMITED, 7], links), np.tile([-1.0, -0.999], links)
    flow = best_flow(tails, tails + 1, capacities, profits, supplies)
    assert flow.tolist() == [fleet - 7, 7] * links


def test_profits_too_small_to_invert_still_reach_or_tools():
    tails, profits = np.zeros(2, int), np.array([1e-310, 2e-310])
    assert best_flow(tails, tails + 1, tails + 5, profits, np.array([1, -1])).tolist() == [0, 1]


def test_simpy_runs_events_of_one_time_in_the_order_that_they_were_scheduled():
    """The engine counts on it for vehicles to arrive before the next period's dispatch."""
    clock, order = simpy.Environment(initial_time=-2), []

    def dispatch():
        for trip in ([2, 1], [1]):
            for periods in trip:
                clock.timeout(periods).callbacks.append(lambda _: order.append("arrive"))
            yield clock.timeout(1)
            order.append(clock.now)

    clock.process(dispatch())
    clock.run()
    assert order == ["arrive", -1, "arrive", "arrive", 0]


@pytest.mark.parametrize("solver", ["compiled", "ortools"])
def test_threads_of_one_dask_worker_may_share_a_scenario(shuttle, solver):
    scenario = shuttle()

    def profits(seed):
        prices, policy = Prices.today(scenario), MyopicPolicy(solver)
        return evaluate(scenario, prices, policy, 4, seed=seed, workers=1).profits.tolist()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(profits, range(8))) == list(map(profits, range(8)))


def test_dask_names_its_failures_as_we_expect():
    distributed = pytest.importorskip("distributed")
    killed = distributed.KilledWorker("task", None, 3)
    assert is_worker_lost(pickle.loads(pickle.dumps(killed)))
    assert issubclass(distributed.client.FutureCancelledError, CancelledError)
