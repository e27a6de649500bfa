"""Tables 1 to 6 and Figures 2 to 4 of King and Topaloglu (2006), beside the exact optimum.

The heuristic runs twice: with steps from the rounded rates, as printed, and from unrounded ones.
"""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd

from benchmarks.papers.bench import Bench, Blocks, correlation, kept, plot, spread
from benchmarks.papers.known_loads import (
    FLEETS,
    SHAPES,
    STEPS,
    TABLE_5,
    Problem,
    Run,
    StepFrom,
    heuristic,
    network_of,
    optimum,
    paper_like,
    random_start,
    some,
)
from fleetsim import Lanes, Prices, Scenario
from fleetsim.arrays import Floats
from fleetsim_app.reports.frame import Table
from policies import solve_fluid
from policies.space_time import SpaceTime
from pricing.deterministic.known_loads import best_dispatch, highest_rates, known_loads

Cell = tuple[int, int]


def _by_locations(bench: Bench, fleets: tuple[int, ...] = (100,)) -> list[Problem]:
    return some(bench, list(product((3, 5, 10, 20), (28,), fleets)))


def _from_random(bench: Bench, scenario: Scenario, steps: StepFrom) -> Run:
    return heuristic(bench, scenario, random_start(scenario), steps)


def table_1(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 1: rates against fleet size"""
    rows, locations = [], 5 if bench.is_quick else 20
    fleets = FLEETS if bench.is_quick else (10, 25, 50, 100, 250, 500, 1000)
    for steps, fleet in product(STEPS, fleets):
        rates = _from_random(bench, paper_like((locations, 28, fleet)), steps).rates
        row = {"steps": steps, "problem": str((locations, 28, fleet)), "mean": rates.mean()}
        rows.append(row | spread(rates, 20))
    return [Table(pd.DataFrame(rows))]


def table_2(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 2: the share of loads taken, on lanes that take any"""
    rows = []
    for problem in _by_locations(bench, FLEETS):
        scenario = paper_like(problem)
        runs = {str(steps): _from_random(bench, scenario, steps) for steps in STEPS}
        row: dict[str, object] = {"problem": str(problem)}
        for name, run in (runs | {"optimum": optimum(bench, scenario)}).items():
            taken = best_dispatch(network_of(scenario), run.rates).taken()
            share = taken[taken > 0] / known_loads(scenario, run.rates)[taken > 0]
            row |= {f"{name} mean": share.mean(), f"{name} deviation": share.std()}
        rows.append(row)
    return [Table(pd.DataFrame(rows))]


def _alike(scenario: Scenario) -> Scenario:
    lanes, each = scenario.lanes, np.ones(len(scenario.lanes))
    return replace(
        scenario,
        lanes=Lanes(
            lanes.origin, lanes.destination, 1000 * each, 2.5 * each, 2 * each, shape=2 * each
        ),
        loads=np.full(scenario.loads.shape, scenario.loads.mean()),
        empty_miles=np.full(scenario.empty_miles.shape, 1000.0),
    )


def table_3(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 3: rates when all lanes are alike"""
    rows = []
    for steps, problem in product(STEPS, _by_locations(bench)):
        scenario = _alike(paper_like(problem))
        run, best = _from_random(bench, scenario, steps), optimum(bench, scenario)
        row = {"steps": steps, "problem": str(problem), **spread(run.rates, 10)}
        row |= {f"optimum's {name}": rate for name, rate in spread(best.rates, 10).items()}
        rows.append(row | {"% of optimum": 100 * run.profit / best.profit})
    return [Table(pd.DataFrame(rows))]


def table_4(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 4 and Figure 3: different starting rates"""
    rows, problems = [], _by_locations(bench)
    for steps, problem in product(STEPS, problems):
        scenario = paper_like(problem)
        starts = [random_start(scenario), random_start(scenario, 2), 3.1 - random_start(scenario)]
        runs = [heuristic(bench, scenario, start, steps) for start in starts]
        best = optimum(bench, scenario).profit
        row: dict[str, object] = {"steps": steps, "problem": str(problem)}
        row |= {f"% of optimum {n + 1}": 100 * run.profit / best for n, run in enumerate(runs)}
        for one, other in combinations(range(3), 2):
            row[f"starts {one + 1}~{other + 1}"] = correlation(starts[one], starts[other])
            row[f"ends {one + 1}~{other + 1}"] = correlation(runs[one].rates, runs[other].rates)
        rows.append(row)
    series = {
        "starting": (starts[0][0], starts[1][0], "markers"),
        "final": (runs[0].rates[0], runs[1].rates[0], "markers"),
    }
    axes = "First period's rates from one start", "From another"
    title = f"Figure 3: {problems[-1]}, {steps} steps"
    return [Table(pd.DataFrame(rows)), plot(title, axes, series)]


def table_5(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 5: profit as a percentage of the relaxed problem's bound"""
    rows = []
    for problem in some(bench, TABLE_5):
        scenario = paper_like(problem)
        printed, unrounded = (_from_random(bench, scenario, steps) for steps in STEPS)
        best, fluid = optimum(bench, scenario), solve_fluid(scenario)
        profits = {
            "start": printed.profits[0],
            "rounded": printed.profit,
            "its best": printed.profits.max(),
            "unrounded": unrounded.profit,
            "relaxed rates": best_dispatch(network_of(scenario), fluid.prices().rates).profit,
            "optimum": best.profit,
        }
        row = {"problem": str(problem), "bound": fluid.bound}
        row |= {name: 100 * profit / fluid.bound for name, profit in profits.items()}
        rows.append(row | {"times the optimum's seconds": printed.seconds / best.seconds})
    return [Table(pd.DataFrame(rows))]


def figure_4(bench: Bench) -> Blocks:
    """King and Topaloglu, Figure 4: percent of the optimum by iteration, on (3, 28, 100)"""
    scenario = paper_like((3, 28, 100))
    best = optimum(bench, scenario).profit
    shares = {steps: 100 * _from_random(bench, scenario, steps).profits / best for steps in STEPS}
    # A run that ends early has reached rates that no longer move.
    table = pd.DataFrame({steps: pd.Series(each) for steps, each in shares.items()}).ffill()
    table.insert(0, "iteration", table.index + 1)
    series = {str(steps): (table["iteration"], table[steps], "lines") for steps in STEPS}
    shown = table[table["iteration"].isin([1, 10, 20, 30, 40, 50, 100])]
    return [Table(shown), plot("Figure 4", ("Iteration", "% of the optimum"), series)]


def _profit_with(network: SpaceTime, changes: dict[Cell, float]) -> float:
    rates = Prices.today(network.scenario).rates.copy()
    for cell, rate in changes.items():
        rates[cell] = rate
    return best_dispatch(network, rates).profit


def _typical_cells(scenario: Scenario) -> list[Cell]:
    """The lane of median volume in each of the first three periods."""
    middle = len(scenario.lanes) // 2
    return [(period, int(scenario.loads[period].argsort()[middle])) for period in range(3)]


def _steps(scenario: Scenario, cell: Cell) -> Floats:
    """Every rate at which a load is about to be lost. One of them is best, so no mesh is needed."""
    loads = np.arange(known_loads(scenario, np.zeros(scenario.loads.shape))[cell] + 1)
    return highest_rates(scenario, loads, *cell)


@kept
def _two_rates(bench: Bench, problem: Problem, cells: tuple[Cell, Cell]) -> dict[str, object]:
    scenario = paper_like(problem)
    network, free = network_of(scenario), np.zeros(scenario.loads.shape, dtype=bool)
    free[cells[0]] = free[cells[1]] = True
    today = Prices.today(scenario).rates
    best = max(
        _profit_with(network, dict(zip(cells, pair, strict=True)))
        for pair in product(*(_steps(scenario, cell) for cell in cells))
    )
    row = {"problem": str(problem), "start": _profit_with(network, {})}
    row |= {steps: heuristic(bench, scenario, today, steps, free).profit for steps in STEPS}
    return row | {"exhaustive": best}


def table_6(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 6: against exhaustive search of two rates"""
    rows = [
        _two_rates(bench, problem, cells)
        for problem in some(bench, [(*shape, 100) for shape in SHAPES])
        for cells in combinations(_typical_cells(paper_like(problem)), 2)
    ]
    return [Table(pd.DataFrame(rows))]


def figure_2(_: Bench) -> Blocks:
    """King and Topaloglu, Figure 2: profit as one rate changes, on (3, 28, 100)"""
    scenario = paper_like((3, 28, 100))
    network, series = network_of(scenario), {}
    for period, lane in _typical_cells(scenario):
        rates = np.linspace(0, scenario.lanes.limits[1][lane], 200)
        profits = [_profit_with(network, {(period, lane): rate}) for rate in rates]
        series[f"{scenario.lane_label(lane)}, period {period + 1}"] = rates, profits, "lines"
    return [plot("Figure 2", ("Rate", "Profit"), series)]


PARTS = {
    f"kt-{part.__name__.replace('_', '-')}": part
    for part in (table_1, table_2, table_3, table_4, table_5, table_6, figure_2, figure_4)
}
