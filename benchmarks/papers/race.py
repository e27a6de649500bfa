"""Profit against paths simulated and against CPU seconds, for four ways to find prices."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.papers.bench import Bench, Blocks, kept, plot
from benchmarks.papers.topaloglu_powell import PROBLEMS, compile_loops
from fleetsim import Policy, Prices, Scenario, evaluate
from fleetsim_app.reports.frame import Table
from policies import solve_fluid, train
from policies.training import TRAINING_PATHS
from pricing import SearchSettings, TopalogluPowellSettings
from pricing.stochastic import Objective, improve_prices
from pricing.stochastic.joint_search import JointSearch
from pricing.stochastic.published_search import PublishedSearch
from pricing.stochastic.search import Search
from scenarios import load

CASES = Path(__file__).parents[3] / "shared" / "cases"
REPLICATIONS = 1000
Stages = Iterator[tuple[int, Prices, Policy]]
"""The paths simulated so far, and what the method would hand back at that point."""


def scenarios(bench: Bench) -> dict[str, Scenario]:
    """The reference cases if they are at hand, else three of the paper's problems."""
    count = 1 if bench.is_quick else 3
    if not CASES.is_dir():
        return {str(problem): problem.scenario for problem in PROBLEMS[:count]}
    return {
        name: load(CASES / name) for name in ("scarce-20", "balanced-20", "busy-lanes-20")[:count]
    }


def _stages(search: Search, paths: Callable[[], int], growth: float) -> Stages:
    due, status = 0.0, None
    while status is None:
        status = search.step()
        if status is not None or paths() >= due:
            best, due = search.best(), growth * paths()
            yield paths(), best.prices, best.policy


def default(_: Bench, scenario: Scenario) -> Stages:
    settings = SearchSettings()
    search = JointSearch(solve_fluid(scenario), "period", settings, 0, 1)
    yield from _stages(
        search, lambda: search.learner.paths + settings.test_paths * len(search.trace), 1.4
    )


def published(bench: Bench, scenario: Scenario) -> Stages:
    settings = bench.effort.long_search
    search = PublishedSearch(scenario, Prices.today(scenario), "period", settings, 0, 1)
    yield from _stages(search, lambda: search.update().done, 2)


def fluid(_: Bench, scenario: Scenario) -> Stages:
    prices = solve_fluid(scenario).prices()
    yield TRAINING_PATHS, prices, train(scenario, prices, workers=1)


def spsa(bench: Bench, scenario: Scenario) -> Stages:
    """Spall's simultaneous perturbation with his usual exponents, on a rate per lane.

    It sees only `Objective`. The policy is trained anew whenever the steps have doubled.
    """
    rng, scale, paths = np.random.default_rng(0), scenario.lanes.rate, TRAINING_PATHS
    objective = Objective(scenario, replications=4, workers=1)
    rates, typical = objective.start, 0.0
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
            objective = Objective(scenario, prices=prices, replications=4, seed=step, workers=1)
            yield paths, prices, objective.policy(rates)


def printed_rule(_: Bench, scenario: Scenario) -> Stages:
    """Where the steps lead as printed, with no incumbent to fall back on."""
    today, settings = Prices.today(scenario), TopalogluPowellSettings.as_printed(price_steps=99)
    policy = train(scenario, today, workers=1)
    prices = improve_prices(scenario, today, policy, settings=settings, workers=1)
    yield 2 * TRAINING_PATHS + 99, prices, train(scenario, prices, workers=1)


METHODS = {
    "default": default,
    "topaloglu-powell": published,
    "fluid": fluid,
    "SPSA": spsa,
    "printed rule": printed_rule,
}


@kept
def follow(bench: Bench, scenario: Scenario, method: str) -> pd.DataFrame:
    """Each stage's profit on fresh paths, with the clock stopped while it is measured."""
    compile_loops()
    rows, seconds, started = [], 0.0, time.process_time()
    for paths, prices, policy in METHODS[method](bench, scenario):
        seconds += time.process_time() - started
        profit = evaluate(scenario, prices, policy, REPLICATIONS, workers=1).profit
        rows.append({"paths": paths, "seconds": seconds, "profit": profit.mean, "±": profit.margin})
        started = time.process_time()
    return pd.DataFrame(rows)


def race(bench: Bench) -> Blocks:
    """Profit against paths and against CPU seconds on one core"""
    finals, speeds, charts = [], [], []
    for case, scenario in scenarios(bench).items():
        runs = {method: follow(bench, scenario, method) for method in METHODS}
        finals += [{"case": case, "method": name, **run.iloc[-1]} for name, run in runs.items()]
        speeds.append({"case": case, **_catching_up(runs["default"], runs["topaloglu-powell"])})
        del runs["printed rule"]
        for axis, label in ("paths", "Paths simulated"), ("seconds", "CPU seconds"):
            series = {
                name: (run[axis], run["profit"], "lines+markers") for name, run in runs.items()
            }
            charts.append(plot(case, (label, "Profit on fresh paths"), series, log=True))
    return [Table(pd.DataFrame(finals)), Table(pd.DataFrame(speeds)), *charts]


def _catching_up(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, float]:
    """When each method first has the profit with which the published one ends."""
    target, total = theirs["profit"].iloc[-1], theirs["seconds"].iloc[-1]
    first, own = (run["seconds"][run["profit"] >= target].min() for run in (ours, theirs))
    return {
        "published stops at": total,
        "published has it by": own,
        "default has it by": first,
        "times sooner than the stop": total / first,
    }


PARTS = {"race": race}
