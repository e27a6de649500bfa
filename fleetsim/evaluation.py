"""Monte Carlo evaluation and comparison, on common random numbers."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.deadline import share
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.horizon import Horizon
from fleetsim.playing import Paths, engine_tally
from fleetsim.policy import Policy, as_policy
from fleetsim.prices import Prices
from fleetsim.pricing_rule import PricingRule, as_prices
from fleetsim.progress import Progress, silent
from fleetsim.scenario import Scenario
from fleetsim.settling import Replications
from fleetsim.statistics import Estimate
from fleetsim.streams import Keys, Stream
from fleetsim.tallies import FIRST_LANE, PROFIT, figures_of


@brief
@dataclass(frozen=True, eq=False)
class Evaluation:
    """The profit of each path under one price set and policy.

    `figures` has those of `Simulation.figures` for the same paths. Each path began with `warm_up`
    cycles that do not count. `settled` is false if profit still depended on the warm-up at the
    longest that was affordable, so that it is not the profit of a long run.
    """

    profits: Floats
    figures: Mapping[str, Floats] = field(default_factory=dict)
    warm_up: int = 0
    settled: bool = True

    @property
    def profit(self) -> Estimate:
        """Expected profit; per cycle if the scenario repeats."""
        return Estimate.of(self.profits)

    @property
    def cash(self) -> "Evaluation":
        """The same paths, without their refusal costs."""
        return Evaluation(self.figures.get("cash", self.profits))

    @property
    def operations(self) -> dict[str, Estimate]:
        """The expected operating figures. They add up to `profit`."""
        figures = self.figures
        estimates = {name: Estimate.of(values) for name, values in figures.items()}
        if "empty_miles" in figures and (empty := figures["empty_miles"]).any():
            estimates["empty_mile_share"] = _ratio(empty, empty + figures["loaded_miles"])
        return estimates

    def first(self, count: int) -> "Evaluation":
        """What the first paths alone show."""
        figures = {name: values[:count] for name, values in self.figures.items()}
        return Evaluation(self.profits[:count], figures, self.warm_up, self.settled)

    def gain_over(self, other: "Evaluation") -> Estimate:
        """The paired difference from an evaluation with the same seed, on the paths of both."""
        return Estimate.of(self.profits[: len(other.profits)] - other.profits[: len(self.profits)])

    def share_of(self, bound: "Evaluation") -> Estimate:
        """Expected profit over that of a bound on the same paths, by the delta method."""
        mine, whole = self.profits.mean(), bound.profits.mean()
        if whole <= 0:
            return Estimate.exact(mine >= whole)
        return _ratio(self.profits, bound.profits)

    def __str__(self) -> str:
        caveat = "" if self.settled else "; it has not settled"
        return f"profit {self.profit} (95% interval, {len(self.profits):,} paths{caveat})"

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each operating figure with its interval, and the figures of each path."""
        figures = [{"figure": name, **asdict(each)} for name, each in self.operations.items()]
        paths = pd.DataFrame({"profit": self.profits, **self.figures})
        return {"figures": pd.DataFrame(figures), "paths": paths}

    def summary(self) -> dict[str, Any]:
        """The figures as plain values."""
        operations = {name: asdict(value) for name, value in self.operations.items()}
        return {
            "profit": asdict(self.profit),
            "cash": asdict(self.cash.profit),
            "operations": {name: value for name, value in operations.items() if name != "profit"},
            "warm_up": self.warm_up,
            "settled": self.settled,
        }


@brief
@dataclass(frozen=True, eq=False)
class Comparison:
    """Named evaluations on the same paths. Each later one is compared with the first.

    `scenario`, and `prices` by each result's name, are what `compare` was given.
    """

    results: Mapping[str, Evaluation]
    scenario: Scenario | None = None
    prices: Mapping[str, Prices] = field(default_factory=dict)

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

    def tables(self) -> dict[str, pd.DataFrame]:
        """`table()` as the results, and each path's profit under each candidate."""
        paths = {name: result.profits for name, result in self.results.items()}
        return {"results": self.table(), "paths": pd.DataFrame(paths)}

    def summary(self) -> dict[str, Any]:
        """The results and differences as plain values."""
        first = next(iter(self.results))
        cash = Comparison({name: result.cash for name, result in self.results.items()}).differences
        return {
            "replications": self.replications,
            "results": [
                {"name": name, **result.summary()} for name, result in self.results.items()
            ],
            "differences": [
                {"name": name, "against": first, **asdict(difference), "cash": asdict(cash[name])}
                for name, difference in self.differences.items()
            ],
        }

    def __str__(self) -> str:
        return self.table().to_string(index=False, na_rep="", float_format="{:,.2f}".format)


def evaluate(
    scenario: Scenario,
    prices: Prices | PricingRule,
    policy: Policy | str,
    replications: int = 500,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
    warm_up: int | None = None,
) -> Evaluation:
    """Estimate expected profit, on paths that no training or search ever sees.

    `prices` may be a pricing rule. `policy` may be the name of a built-in one: "adp", which is then
    trained for these prices, "myopic" or "rolling".

    `workers` threads share a compiled loop. An `executor`, such as a process pool or a Dask
    client's `get_executor()`, takes their place and spreads any policy that can be pickled.
    Neither changes the result, unless the policy carries what it saw from one path to the next.

    If the scenario repeats, the warm-up grows until profit no longer depends on it. To skip that
    test, give the cycles of `warm_up`.
    """
    paths = _paths(scenario, prices, policy, seed, workers, executor)
    return evaluation_of(Replications(paths, report_keys(seed, replications), progress), warm_up)


def compare(
    scenario: Scenario,
    candidates: Mapping[str, tuple[Prices | PricingRule, Policy | str]],
    replications: int = 500,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
    warm_up: int | None = None,
) -> Comparison:
    """Evaluate named pairs of prices and policy on the same paths."""
    if not candidates:
        raise InputError("there is nothing to compare; give at least one price set and policy")
    keys = report_keys(seed, replications)
    results, prices = {}, {name: as_prices(scenario, each[0]) for name, each in candidates.items()}
    for name, (_, policy) in candidates.items():
        paths = _paths(scenario, prices[name], policy, seed, workers, executor)
        played = Replications(paths, keys, progress, f"Simulating {name}")
        results[name] = evaluation_of(played, warm_up)
    return Comparison(results, scenario, prices)


def operating_figures(
    scenario: Scenario,
    prices: Prices | PricingRule,
    policy: Policy | str,
    replications: int = 20,
    *,
    seed: int = 0,
) -> dict[str, Estimate]:
    """The figures of `Simulation.figures`, estimated from the paths of `evaluate`."""
    paths = _paths(scenario, prices, policy, seed)
    keys = report_keys(seed, replications)
    if not paths.gives_only_profits:
        return evaluation_of(Replications(paths, keys)).operations
    tallies = np.array(list(paths.in_engine(engine_tally, keys)))
    return Evaluation(tallies[:, PROFIT], figures_of(scenario, tallies)).operations


def loads_hauled(
    scenario: Scenario,
    prices: Prices | PricingRule,
    policy: Policy | str,
    replications: int = 32,
    *,
    seed: int = 0,
    workers: int | None = None,
    warm_up: int | None = None,
) -> Floats:
    """By lane, the mean loads hauled in the horizon or a cycle. The warm-up is not tested."""
    paths = _paths(scenario, prices, policy, seed, workers, by_lane=True)
    played = Replications(paths, report_keys(seed, replications))
    tallies = played.tallies(Horizon.of(scenario, warm_up).warm_up, replications)
    return np.asarray(tallies[:, FIRST_LANE:].mean(axis=0))


def evaluation_of(played: Replications, warm_up: int | None = None) -> Evaluation:
    """Settle the warm-up unless it is given, and play as many of the paths as time allows."""
    scenario, settled = played.paths.scenario, True
    if warm_up is None:
        with share(0.5):
            warm_up, settled = played.settle()
    tallies = played.tallies(Horizon.of(scenario, warm_up).warm_up, len(played.keys))
    return Evaluation(tallies[:, PROFIT].copy(), figures_of(scenario, tallies), warm_up, settled)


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
    warm_up: int | None = None,
) -> Floats:
    """The profit of each path, after the usual warm-up or this one."""
    return Paths(scenario, prices, policy, workers).tallies(keys, warm_up)[:, PROFIT]


def _paths(
    scenario: Scenario,
    prices: Prices | PricingRule,
    policy: Policy | str,
    seed: int,
    workers: int | None = None,
    executor: Executor | None = None,
    by_lane: bool = False,
) -> Paths:
    prices = as_prices(scenario, prices)
    playable = as_policy(policy, scenario, prices, seed, workers)
    return Paths(scenario, prices, playable, workers, executor, by_lane)


def _ratio(parts: Floats, wholes: Floats) -> Estimate:
    """The ratio of two means, by the delta method."""
    ratio = parts.mean() / wholes.mean()
    return Estimate.of(ratio + (parts - ratio * wholes) / wholes.mean())
