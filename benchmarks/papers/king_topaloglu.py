"""Tables 1 to 6 and Figures 2 to 4 of King and Topaloglu (2006), beside the exact optimum."""

import time
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.papers.bench import Bench, Blocks, correlation, kept, plot, spread
from fleetsim import Lanes, Prices, Scenario
from fleetsim.arrays import Bools, Floats
from fleetsim_app.reports.frame import Table
from policies import solve_fluid
from policies.space_time import SpaceTime
from pricing import KingTopalogluSettings
from pricing.deterministic.exact import solve_exact
from pricing.deterministic.known_loads import best_dispatch, highest_rates, known_loads
from pricing.deterministic.primal_dual import PrimalDual
from scenarios import generate_known_loads

Problem = tuple[int, int, int]
Cell = tuple[int, int]
FLEETS = (10, 100, 1000)
SHAPES = ((3, 28), (5, 28), (10, 28), (20, 3))


class Run(NamedTuple):
    rates: Floats
    profit: float
    seconds: float
    profits: Floats


def _some(bench: Bench, problems: list[Problem]) -> list[Problem]:
    return problems[:2] if bench.is_quick else problems


def _by_locations(bench: Bench, fleets: tuple[int, ...] = (100,)) -> list[Problem]:
    return _some(bench, list(product((3, 5, 10, 20), (28,), fleets)))


def _network(scenario: Scenario) -> SpaceTime:
    return SpaceTime(scenario, scenario.periods)


@kept
def heuristic(
    _: Bench, scenario: Scenario, start: Floats | None = None, free: Bools | None = None
) -> Run:
    """As published: the rates of the hundredth iteration, by default from today's."""
    prices = Prices.today(scenario) if start is None else Prices(start)
    started, settings = time.process_time(), KingTopalogluSettings(keep_best=False)
    search = PrimalDual(_network(scenario), prices, "period", settings, free)
    while search.step() is None:
        pass
    profits = search.trace()["profit"].to_numpy()
    return Run(search.prices().rates, profits[-1], time.process_time() - started, profits)


@kept
def optimum(_: Bench, scenario: Scenario) -> Run:
    started, exact = time.process_time(), solve_exact(_network(scenario))
    assert exact is not None
    profit = exact.dispatch.profit
    return Run(exact.prices.rates, profit, time.process_time() - started, np.array([profit]))


def table_1(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 1: rates against fleet size"""
    rows, locations = [], 5 if bench.is_quick else 20
    for fleet in FLEETS if bench.is_quick else (10, 25, 50, 100, 250, 500, 1000):
        rates = heuristic(bench, generate_known_loads(locations, 28, fleet)).rates
        row = {"problem": str((locations, 28, fleet)), "mean": rates.mean()}
        rows.append(row | spread(rates, 20))
    return [Table(pd.DataFrame(rows))]


def table_2(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 2: the share of loads taken, on lanes that take any"""
    rows = []
    for problem in _by_locations(bench, FLEETS):
        scenario = generate_known_loads(*problem)
        row: dict[str, object] = {"problem": str(problem)}
        for name, run in ("", heuristic(bench, scenario)), ("optimal ", optimum(bench, scenario)):
            taken = best_dispatch(_network(scenario), run.rates).taken()
            share = taken[taken > 0] / known_loads(scenario, run.rates)[taken > 0]
            row |= {f"{name}mean": share.mean(), f"{name}deviation": share.std()}
        rows.append(row)
    return [Table(pd.DataFrame(rows))]


def table_3(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 3: rates when all lanes are alike"""
    rows = []
    for problem in _by_locations(bench):
        scenario = generate_known_loads(*problem)
        lanes, each = scenario.lanes, np.ones(len(scenario.lanes))
        ends = lanes.origin, lanes.destination
        scenario = replace(
            scenario,
            lanes=Lanes(*ends, 1000 * each, 2.5 * each, 2 * each, shape=2 * each),
            loads=np.full(scenario.loads.shape, 5.0),
            empty_miles=np.full(scenario.empty_miles.shape, 1000.0),
        )
        start = np.random.default_rng(1).uniform(0.1, 3, scenario.loads.shape)
        run, best = heuristic(bench, scenario, start), optimum(bench, scenario)
        row = {"problem": str(problem), **spread(run.rates, 10)}
        rows.append(row | {"% of optimum": 100 * run.profit / best.profit})
    return [Table(pd.DataFrame(rows))]


def _three_starts(bench: Bench, scenario: Scenario) -> tuple[list[Floats], list[Run]]:
    first, second = np.random.default_rng(1).uniform(0.1, 3, (2, *scenario.loads.shape))
    starts = [first, second, 3.1 - first]
    return starts, [heuristic(bench, scenario, start) for start in starts]


def table_4(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 4 and Figure 3: different starting rates"""
    rows, problems = [], _by_locations(bench)
    for problem in problems:
        scenario = generate_known_loads(*problem)
        (starts, runs), best = _three_starts(bench, scenario), optimum(bench, scenario).profit
        row: dict[str, object] = {"problem": str(problem)}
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
    return [Table(pd.DataFrame(rows)), plot(f"Figure 3: {problems[-1]}", axes, series)]


def _against_optimum(bench: Bench, scenario: Scenario) -> dict[str, float]:
    run, best, fluid = heuristic(bench, scenario), optimum(bench, scenario), solve_fluid(scenario)
    profits = {
        "heuristic": run.profit,
        "its best": run.profits.max(),
        "relaxed rates": best_dispatch(_network(scenario), fluid.prices().rates).profit,
        "relaxed bound": fluid.bound,
    }
    shares = {f"{name} %": 100 * profit / best.profit for name, profit in profits.items()}
    return {"optimum": best.profit, **shares, "times as long": run.seconds / best.seconds}


def table_5(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 5 and Figure 4: against the relaxed problem and the optimum"""
    rows = [
        {"problem": str(problem), **_against_optimum(bench, generate_known_loads(*problem))}
        for problem in _some(bench, [(*shape, fleet) for shape in SHAPES for fleet in FLEETS])
    ]
    scenario = generate_known_loads(3, 28, 100)
    profits_by_iteration = heuristic(bench, scenario).profits
    count = len(profits_by_iteration)
    series = {
        "heuristic": (np.arange(1, count + 1), profits_by_iteration, "lines"),
        "optimum": ([1, count], [optimum(bench, scenario).profit] * 2, "lines"),
    }
    return [Table(pd.DataFrame(rows)), plot("Figure 4", ("Iteration", "Profit"), series)]


def volumes(bench: Bench) -> Blocks:
    """King and Topaloglu's heuristic on (5, 28), as loads and fleet grow together"""
    rows = []
    for loads in (5, 50) if bench.is_quick else (5, 20, 50, 200):
        scenario = generate_known_loads(5, 28, 20 * loads, loads_per_lane=loads)
        rows.append({"loads a lane and period": loads, **_against_optimum(bench, scenario)})
    return [Table(pd.DataFrame(rows))]


def _profit_with(network: SpaceTime, changes: dict[Cell, float]) -> float:
    rates = Prices.today(network.scenario).rates.copy()
    for cell, rate in changes.items():
        rates[cell] = rate
    return best_dispatch(network, rates).profit


def _busiest_cells(scenario: Scenario) -> list[Cell]:
    """The busiest lane of each of the first three periods."""
    return [(period, int(scenario.loads[period].argmax())) for period in range(3)]


def _steps(scenario: Scenario, cell: Cell) -> Floats:
    """Every rate at which a load is about to be lost. One of them is best, so no mesh is needed."""
    loads = np.arange(known_loads(scenario, np.zeros(scenario.loads.shape))[cell] + 1)
    return highest_rates(scenario, loads, *cell)


@kept
def _two_rates(bench: Bench, problem: Problem, cells: tuple[Cell, Cell]) -> dict[str, object]:
    scenario = generate_known_loads(*problem)
    network, free = _network(scenario), np.zeros(scenario.loads.shape, dtype=bool)
    free[cells[0]] = free[cells[1]] = True
    run = heuristic(bench, scenario, None, free)
    best, *rates = max(
        (_profit_with(network, dict(zip(cells, pair, strict=True))), *pair)
        for pair in product(*(_steps(scenario, cell) for cell in cells))
    )
    row = {"problem": str(problem), "start": _profit_with(network, {})}
    row |= {"rate 1": run.rates[cells[0]], "rate 2": run.rates[cells[1]], "heuristic": run.profit}
    return row | {"best rate 1": rates[0], "best rate 2": rates[1], "exhaustive": best}


def table_6(bench: Bench) -> Blocks:
    """King and Topaloglu, Table 6: against exhaustive search of two rates"""
    rows = [
        _two_rates(bench, problem, cells)
        for problem in _some(bench, [(*shape, 100) for shape in SHAPES])
        for cells in combinations(_busiest_cells(generate_known_loads(*problem)), 2)
    ]
    return [Table(pd.DataFrame(rows))]


def figure_2(_: Bench) -> Blocks:
    """King and Topaloglu, Figure 2: profit as one rate changes, on (3, 28, 100)"""
    scenario = generate_known_loads(3, 28, 100)
    network, series = _network(scenario), {}
    for period, lane in _busiest_cells(scenario):
        rates = np.linspace(0, scenario.lanes.limits[1][lane], 200)
        profits = [_profit_with(network, {(period, lane): rate}) for rate in rates]
        series[f"{scenario.lane_label(lane)}, period {period + 1}"] = rates, profits, "lines"
    return [plot("Figure 2", ("Rate", "Profit"), series)]


PARTS = {
    f"kt-{part.__name__.replace('_', '-')}": part
    for part in (table_1, table_2, table_3, table_4, table_5, table_6, figure_2, volumes)
}
