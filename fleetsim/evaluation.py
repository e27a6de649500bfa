"""Monte Carlo evaluation and comparison, on common random numbers."""

import time
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.engine import Stepper, simulate
from fleetsim.errors import InputError
from fleetsim.policy import PathProfits, Policy, compiled_loop
from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update, silent
from fleetsim.scenario import Scenario
from fleetsim.statistics import Estimate
from fleetsim.streams import Keys, Stream
from fleetsim.workers import in_parallel, slices, worker_count

# Paths are handed out in rounds, so that progress shows and Ctrl-C is heard between them. Cores
# idle at the end of each, so rounds grow until they take this long.
_ROUND_SECONDS = 0.3
_FIRST_ROUND_PATHS, _TASKS_PER_CORE = 32, 16
# An executor does not tell its size. This many tasks fill a fair cluster, and each carries the
# scenario and the policy, so more would mostly add traffic.
_EXECUTOR_TASKS = 128


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The profit of each path under one price set and policy."""

    profits: Floats

    @property
    def profit(self) -> Estimate:
        """Expected profit; per cycle if the scenario repeats."""
        return Estimate.of(self.profits)

    def gain_over(self, other: "Evaluation") -> Estimate:
        """The paired difference from another evaluation with the same seed and replications."""
        return Estimate.of(self.profits - other.profits)

    def share_of(self, bound: "Evaluation") -> Estimate:
        """Expected profit over that of a bound on the same paths, by the delta method."""
        mine, whole = self.profits.mean(), bound.profits.mean()
        if whole <= 0:
            return Estimate.exact(mine >= whole)
        return Estimate.of(mine / whole + (self.profits - mine / whole * bound.profits) / whole)

    def __str__(self) -> str:
        return f"profit {self.profit} (95% interval, {len(self.profits):,} paths)"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Named evaluations on the same paths. Each later one is compared with the first."""

    results: Mapping[str, Evaluation]

    @property
    def replications(self) -> int:
        return len(next(iter(self.results.values())).profits)

    @property
    def differences(self) -> dict[str, Estimate]:
        """Each later result less the first, path by path."""
        (_, first), *later = self.results.items()
        return {name: result.gain_over(first) for name, result in later}

    def table(self) -> pd.DataFrame:
        """A row for each result: its profit, its difference from the first, and their intervals."""
        differences = self.differences
        rows = []
        for name, result in self.results.items():
            row: dict[str, Any] = {"name": name, **result.profit.columns("profit")}
            if name in differences:
                row |= differences[name].columns("difference")
            rows.append(row)
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, Any]:
        """The results and differences as plain values."""
        first = next(iter(self.results))
        return {
            "replications": self.replications,
            "results": [
                {"name": name, "profit": asdict(result.profit)}
                for name, result in self.results.items()
            ],
            "differences": [
                {"name": name, "against": first, **asdict(difference)}
                for name, difference in self.differences.items()
            ],
        }

    def __str__(self) -> str:
        return self.table().to_string(index=False, na_rep="", float_format="{:,.2f}".format)


def evaluate(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    replications: int = 500,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Estimate expected profit, on paths that no training or search ever sees.

    `workers` threads share a compiled loop. An `executor`, such as a process pool or a Dask
    client's `get_executor()`, takes their place and spreads any policy that can be pickled.
    Neither changes the result, unless the policy carries what it saw from one path to the next.
    """
    keys = report_keys(seed, replications)
    profits = path_profits(scenario, prices, policy, keys, workers, progress, executor=executor)
    return Evaluation(profits)


def compare(
    scenario: Scenario,
    candidates: Mapping[str, tuple[Prices, Policy]],
    replications: int = 500,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Evaluate named pairs of prices and policy on the same paths."""
    if not candidates:
        raise InputError("there is nothing to compare; give at least one price set and policy")
    keys = report_keys(seed, replications)
    results = {}
    for name, (prices, policy) in candidates.items():
        stage = f"Simulating {name}"
        profits = path_profits(scenario, prices, policy, keys, workers, progress, stage, executor)
        results[name] = Evaluation(profits)
    return Comparison(results)


def operating_figures(
    scenario: Scenario, prices: Prices, policy: Policy, replications: int = 20, *, seed: int = 0
) -> dict[str, Estimate]:
    """The figures of `Simulation.figures`, estimated from several runs of the event engine."""
    runs = pd.DataFrame(
        simulate(scenario, prices, policy, seed=seed, replication=replication).figures
        for replication in range(len(report_keys(seed, replications)))
    )
    return {str(name): Estimate.of(values) for name, values in runs.items()}


def report_keys(seed: int, replications: int) -> Keys:
    """The paths on which results are reported."""
    if not 2 <= replications <= 10**8:
        raise InputError(f"replications is {replications}; give from 2 to 100,000,000")
    return Stream(seed).keys(replications)


def path_profits(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    keys: Keys,
    workers: int | None = None,
    progress: Progress = silent,
    stage: str = "Simulating",
    executor: Executor | None = None,
) -> Floats:
    """The profit of each path: in the policy's compiled loop if it has one, else in the engine."""
    prices.check(scenario)
    if executor is not None:
        play_share = partial(path_profits, scenario, prices, policy, workers=1)
        return _spread(play_share, keys, executor, progress, stage)
    loop = compiled_loop(policy, scenario, prices)
    count = worker_count(workers)
    if loop is not None:
        return _in_rounds(loop, keys, count, progress, stage)
    profits = np.empty(len(keys))
    for index, key in enumerate(keys):
        progress(Update(stage, index, len(keys)))
        profits[index] = Stepper(scenario, prices, key).run(policy).profit
    return profits


def _in_rounds(loop: PathProfits, keys: Keys, cores: int, progress: Progress, stage: str) -> Floats:
    profits, done, size = np.empty(len(keys)), 0, _FIRST_ROUND_PATHS * cores
    while done < len(keys):
        progress(Update(stage, done, len(keys)))
        started, part = time.perf_counter(), keys[done : done + size]
        tasks = min(_TASKS_PER_CORE * cores, max(cores, len(part) // 8))
        shares = [part[share] for share in slices(len(part), tasks)]
        profits[done : done + size] = np.concatenate(in_parallel(loop, shares, cores))
        done += size
        if time.perf_counter() - started < _ROUND_SECONDS:
            size *= 2
    return profits


def _spread(
    play_share: PathProfits, keys: Keys, executor: Executor, progress: Progress, stage: str
) -> Floats:
    shares = slices(len(keys), _EXECUTOR_TASKS)
    answers = executor.map(play_share, [keys[share] for share in shares])
    profits = np.empty(len(keys))
    for share in shares:
        progress(Update(stage, share.start, len(keys)))
        profits[share] = next(answers)
    return profits
