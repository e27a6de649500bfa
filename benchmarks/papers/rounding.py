"""Why King and Topaloglu's heuristic, as printed, can end below a good start.

Each experiment starts from today's rates on `generate_known_loads`, and changes one thing.
"""

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import coo_array

from benchmarks.papers.bench import Bench, Blocks, kept
from benchmarks.papers.known_loads import STEPS, TABLE_5, heuristic, network_of, optimum, some
from fleetsim import Prices, Scenario
from fleetsim.arrays import Floats
from fleetsim_app.reports.frame import Table
from policies.space_time import Dispatch
from pricing import KingTopalogluSettings
from pricing.deterministic.known_loads import best_dispatch, known_loads
from pricing.deterministic.primal_dual import PrimalDual
from scenarios import generate_known_loads


class SimplexDuals(PrimalDual):
    """The heuristic with the duals that a simplex solver gives, as the authors' may have."""

    def hurdles(self, dispatch: Dispatch) -> Floats:
        network, lanes, arcs = self.network, self.scenario.lanes, dispatch.arcs
        each = np.arange(len(arcs.tail))
        entries = np.repeat([1.0, -1.0], len(each))
        balance = coo_array((entries, (np.r_[arcs.tail, arcs.head], np.r_[each, each]))).tocsr()
        supply = np.pad(self.scenario.locations.vehicles, (0, network.sink - network.size))
        bounds = np.c_[np.zeros(len(each)), arcs.capacity]
        solved = linprog(
            -arcs.profit, A_eq=balance[:-1], b_eq=supply, bounds=bounds, method="highs-ds"
        )
        values = np.pad(-solved.eqlin.marginals, (0, network.size)).reshape(-1, network.size)
        return np.asarray(values[:-1, lanes.origin] - values[1:, lanes.destination])


def _finished(kind: type[PrimalDual], scenario: Scenario) -> PrimalDual:
    settings = KingTopalogluSettings(keep_best=False)
    search = kind(network_of(scenario), Prices.today(scenario), "period", settings)
    while search.step() is None:
        pass
    return search


@kept
def _causes(bench: Bench, scenario: Scenario) -> dict[str, float]:
    today, best = Prices.today(scenario).rates, optimum(bench, scenario)
    printed = _finished(PrimalDual, scenario)
    profits = printed.trace()["profit"]
    found = {
        "start": profits.iloc[0],
        "as printed": profits.iloc[-1],
        "simplex duals": _finished(SimplexDuals, scenario).trace()["profit"].iloc[-1],
        "unrounded": heuristic(bench, scenario, today, "unrounded").profit,
    }
    last, falling = printed.prices().rates, printed.direction < 0
    is_stuck = known_loads(scenario, printed.rates) == known_loads(scenario, last)
    hauled = (best_dispatch(printed.network, rates).taken().sum() for rates in (last, best.rates))
    return {name: 100 * profit / best.profit for name, profit in found.items()} | {
        "rates told to fall at the end": 100 * falling.mean(),
        "of those, rounded back": 100 * is_stuck[falling].mean(),
        "loads hauled": 100 * np.divide(*hauled),
    }


def causes(bench: Bench) -> Blocks:
    """King and Topaloglu's heuristic from today's rates, in percent of the optimum"""
    rows = [
        {"problem": str(problem), **_causes(bench, generate_known_loads(*problem))}
        for problem in some(bench, TABLE_5)
    ]
    return [Table(pd.DataFrame(rows))]


def volumes(bench: Bench) -> Blocks:
    """The same on (5, 28), as loads and fleet grow together"""
    rows = []
    for loads in (5, 50) if bench.is_quick else (5, 20, 50, 200):
        scenario = generate_known_loads(5, 28, 20 * loads, loads_per_lane=loads)
        today, best = Prices.today(scenario).rates, optimum(bench, scenario).profit
        runs = {steps: heuristic(bench, scenario, today, steps) for steps in STEPS}
        row = {"loads a lane and period": loads, "start": 100 * runs["rounded"].profits[0] / best}
        rows.append(row | {str(steps): 100 * run.profit / best for steps, run in runs.items()})
    return [Table(pd.DataFrame(rows))]


PARTS = {"kt-rounding": causes, "kt-volumes": volumes}
