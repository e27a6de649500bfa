"""Profit against paths simulated and against CPU seconds, for four ways to find prices.

Every method starts from the fluid prices, pays for finding them, and sets a rate per period.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from benchmarks.papers.bench import Bench, Blocks, kept
from benchmarks.papers.topaloglu_powell import PROBLEMS, compile_loops
from benchmarks.pictures import save_picture
from fleetsim import Policy, Prices, Scenario, evaluate
from fleetsim.path_pool import PathPool
from fleetsim_app.reports.frame import PALETTE, Chart, Table
from policies import solve_fluid, train
from policies.learning.training import TRAINING_PATHS
from pricing import SearchSettings
from pricing.stochastic import Objective
from pricing.stochastic.default_search.search import DefaultSearch
from pricing.stochastic.effort import default_replications
from pricing.stochastic.search import PriceSearch
from pricing.stochastic.topaloglu_powell.search import TopalogluPowellSearch
from scenarios import load

_AXES = {"paths": "Paths simulated", "seconds": "CPU seconds"}
_COLOURS = dict(zip(("default", "topaloglu-powell", "fluid", "SPSA"), PALETTE, strict=False))
Stages = Iterator[tuple[int, Prices, Policy]]
"""The paths simulated so far, and what the method would hand back at that point."""


def scenarios(bench: Bench) -> dict[str, Scenario]:
    if bench.cases:
        return {folder.resolve().name: load(folder) for folder in bench.cases}
    return {str(problem): problem.scenario for problem in PROBLEMS[: 1 if bench.is_quick else 3]}


def _stages(search: PriceSearch, paths: Callable[[], int]) -> Stages:
    due, status = 0.0, None
    while status is None:
        status = search.step()
        if status is not None or paths() >= due:
            best, due = search.best(), 1.4 * paths()
            yield paths(), best.prices, best.policy


def default(_: Bench, scenario: Scenario) -> Stages:
    settings = SearchSettings()
    search = DefaultSearch(solve_fluid(scenario), "period", settings, 0, 1)
    yield from _stages(search, lambda: search.paths + settings.test_paths * len(search.trace))


def published(bench: Bench, scenario: Scenario) -> Stages:
    start, settings = solve_fluid(scenario).prices(), bench.effort.long_search
    search = TopalogluPowellSearch(scenario, start, "period", settings, 0, PathPool(1))
    yield from _stages(search, lambda: search.update().done)


def fluid(_: Bench, scenario: Scenario) -> Stages:
    prices = solve_fluid(scenario).prices()
    yield TRAINING_PATHS, prices, train(scenario, prices, workers=1)


def spsa(bench: Bench, scenario: Scenario) -> Stages:
    """Spall's simultaneous perturbation with his usual exponents.

    It sees only `Objective`. The policy is trained anew whenever the steps have doubled.
    """
    rng, paths = np.random.default_rng(0), TRAINING_PATHS
    objective_at = partial(Objective, scenario, vary="period", replications=4, workers=1)
    objective = objective_at(prices=solve_fluid(scenario).prices())
    rates, typical = objective.start, 0.0
    scale = np.resize(scenario.lanes.rate, len(rates))
    for step in range(1, 2 ** (8 if bench.is_quick else 12) + 1):
        objective.resample()
        width = 0.1 * step**-0.101
        direction = scale * rng.choice([-1, 1], len(rates))
        slope = (
            objective(rates + width * direction) - objective(rates - width * direction)
        ) / width
        typical += (abs(slope) - typical) / min(step, 100)
        length = 0.015 * (1 + step / 200) ** -0.602
        rates = rates - length * slope / (typical or 1.0) * direction
        rates, paths = np.clip(rates, objective.bounds.lb, objective.bounds.ub), paths + 8
        if step >= 64 and step.bit_count() == 1:
            prices, paths = objective.prices(rates), paths + TRAINING_PATHS
            objective = objective_at(prices=prices, seed=step)
            yield paths, prices, objective.policy(rates)


METHODS = {"default": default, "topaloglu-powell": published, "fluid": fluid, "SPSA": spsa}


@kept
def follow(bench: Bench, scenario: Scenario, method: str) -> pd.DataFrame:
    """Each stage's profit on fresh paths, with the clock stopped while it is measured."""
    compile_loops()
    replications = default_replications(scenario)
    rows, seconds, started = [], 0.0, time.process_time()
    for paths, prices, policy in METHODS[method](bench, scenario):
        seconds += time.process_time() - started
        profit = evaluate(scenario, prices, policy, replications, workers=1).profit
        rows.append({"paths": paths, "seconds": seconds, "profit": profit.mean, "±": profit.margin})
        started = time.process_time()
    return pd.DataFrame(rows)


def race(bench: Bench) -> Blocks:
    """Profit against paths and against CPU seconds on one core"""
    runs = {
        case: {method: follow(bench, scenario, method) for method in METHODS}
        for case, scenario in scenarios(bench).items()
    }
    finals = [
        {"case": case, "method": method, **run.to_dict("records")[-1]}
        for case, methods in runs.items()
        for method, run in methods.items()
    ]
    figure = _figure(runs)
    if bench.picture:
        save_picture(figure, bench.picture)
    chart = Chart("Profit on fresh paths", figure, wide=True, height=560)
    return [Table(pd.DataFrame(finals)), chart]


def _figure(runs: dict[str, dict[str, pd.DataFrame]]) -> Figure:
    figure = make_subplots(2, len(runs), shared_yaxes=True, column_titles=list(runs))
    for column, methods in enumerate(runs.values(), start=1):
        final = methods["default"]["profit"].iloc[-1]
        for (row, axis), (name, colour) in product(enumerate(_AXES, start=1), _COLOURS.items()):
            style = {"line_color": colour, "mode": "lines+markers", "showlegend": row * column == 1}
            points = {"x": methods[name][axis], "y": 100 * methods[name]["profit"] / final}
            figure.add_scatter(name=name, row=row, col=column, **points, **style)
            figure.update_xaxes(title=_AXES[axis], type="log", dtick=1, row=row, col=column)
    figure.update_yaxes(title="Profit, % of the default's", col=1)
    margin, legend = {"l": 60, "r": 10, "t": 30, "b": 20}, {"orientation": "h", "y": -0.13}
    return figure.update_layout(template="plotly_white", margin=margin, legend=legend)


def speed(bench: Bench) -> Blocks:
    """The published method's time over the default's, to the same profit and to their stops"""
    rows = []
    for case, scenario in scenarios(bench).items():
        ours, theirs = (follow(bench, scenario, name) for name in ("default", "topaloglu-powell"))
        target = 0.999 * min(run["profit"].iloc[-1] for run in (ours, theirs))
        first = [run["seconds"][run["profit"] >= target].min() for run in (ours, theirs)]
        rows.append(
            {
                "case": case,
                "first at 99.9% of the lower final profit": first[1] / first[0],
                "stop against stop": theirs["seconds"].iloc[-1] / ours["seconds"].iloc[-1],
            }
        )
    return [Table(pd.DataFrame(rows))]


PARTS = {"race": race, "speed": speed}
