"""One run of `evaluate` from the command line: each price set crossed with each policy."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim import (
    Comparison,
    Estimate,
    Evaluation,
    InputError,
    Policy,
    Prices,
    Progress,
    Scenario,
    compare,
)
from fleetsim.horizon import Horizon
from fleetsim.pricing_rule import require_fixed
from fleetsim_app import console
from fleetsim_app.choices import choose_policy, choose_prices
from fleetsim_app.executors.choice import comparison_executor
from fleetsim_app.fleet_summary import profit_label
from fleetsim_app.settling_notices import unsettled_notices, warm_up_notes
from policies import hindsight_bound
from policies.period.solvers import Solver


@dataclass(frozen=True, eq=False)
class ComparisonRun:
    """A comparison, and for each of its results the words that named its prices and policy.

    `prices` has each price set by its word, and `hindsight` the bound of each, if asked for.
    """

    scenario: Scenario
    comparison: Comparison
    words: Sequence[tuple[str, str]]
    prices: Mapping[str, Prices]
    hindsight: Mapping[str, Evaluation] = field(default_factory=dict)

    @classmethod
    def of(cls, comparison: Comparison) -> "ComparisonRun":
        """For a comparison made in Python, whose candidates have one name for prices and policy."""
        if comparison.scenario is None:
            raise InputError("this comparison does not know its scenario; make it with compare()")
        words = [(name, name) for name in comparison.results]
        return cls(comparison.scenario, comparison, words, comparison.prices)

    def against_hindsight(self) -> list[dict[str, Estimate]]:
        """For each result, its prices' bound and the share of it that the policy earns."""
        pairs = zip(self.words, self.comparison.results.values(), strict=True)
        return [
            {"hindsight": bound.profit, "hindsight_share": result.share_of(bound)}
            if (bound := self.hindsight.get(prices))
            else {}
            for (prices, _), result in pairs
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        names = pd.DataFrame(list(self.words), columns=["prices", "policy"])
        results = names.join(self.comparison.table().drop(columns="name"))
        for row, figures in enumerate(self.against_hindsight()):
            for name, estimate in figures.items():
                for column, value in estimate.columns(name).items():
                    results.loc[row, column] = value
        found = self.comparison.results.values()
        if self.scenario.refusal_costs.any():
            results = results.join(pd.DataFrame(each.cash.profit.columns("cash") for each in found))
        if self.scenario.repeats:
            results["warm_up"] = [each.warm_up for each in found]
            results["settled"] = [each.settled for each in found]
        return self.comparison.tables() | {"results": results}

    def summary(self) -> dict[str, Any]:
        summary = self.comparison.summary()
        for result, (prices, policy) in zip(summary["results"], self.words, strict=True):
            result |= {"prices": prices, "policy": policy}
        for result, figures in zip(summary["results"], self.against_hindsight(), strict=True):
            result |= {name: asdict(estimate) for name, estimate in figures.items()}
        return summary


@dataclass(frozen=True, eq=False)
class Job:
    """How to compare."""

    scenario: Scenario
    replications: int
    solver: Solver
    seed: int
    workers: int | None
    progress: Progress
    cluster: Executor | None = None
    warm_up: int | None = None

    def run(
        self, price_words: Sequence[str], policy_words: Sequence[str], *, hindsight: bool = False
    ) -> ComparisonRun:
        scenario = self.scenario
        how: dict[str, Any] = {
            "seed": self.seed,
            "workers": self.workers,
            "progress": self.progress,
        }
        # Every word is checked before any training starts.
        Horizon.of(scenario, self.warm_up)
        price_sets = {word: choose_prices(word, scenario, console.note) for word in price_words}
        for word in price_sets if hindsight else ():
            require_fixed(price_sets[word], f"--hindsight with {word}")
        makers = {
            word: choose_policy(word, scenario, solver=self.solver, **how) for word in policy_words
        }
        words = [(prices, policy) for prices in price_words for policy in policy_words]
        candidates: dict[str, tuple[Prices, Policy]] = {}
        for number, (prices, policy) in enumerate(words, start=1):
            name = f"{prices} with {policy}"
            name += f" ({number})" if name in candidates else ""
            candidates[name] = price_sets[prices], makers[policy](price_sets[prices])
        work = (scenario, candidates, self.replications)
        with comparison_executor(*work, self.workers, self.cluster) as executor:
            comparison = compare(*work, executor=executor, warm_up=self.warm_up, **how)
        bounds = {word: self._bound(prices) for word, prices in price_sets.items() if hindsight}
        return ComparisonRun(scenario, comparison, words, price_sets, bounds)

    def _bound(self, prices: Prices) -> Evaluation:
        return hindsight_bound(
            self.scenario, prices, self.replications, seed=self.seed, progress=self.progress
        )


def say_comparison(run: ComparisonRun, folder: Path) -> None:
    """A line for each result, with its paired difference from the first."""
    comparison = run.comparison
    differences = comparison.differences
    rows = [
        (*words, str(result.profit), str(differences.get(name, "")))
        for words, (name, result) in zip(run.words, comparison.results.items(), strict=True)
    ]
    header = ("Prices", "Policy", profit_label(run.scenario), "Against the first")
    shown = len(header) if differences else len(header) - 1
    console.say_table([row[:shown] for row in rows], header[:shown], left=2)
    if run.scenario.refusal_costs.any():
        _say_cash(run)
    if run.hindsight:
        _say_hindsight(run)
    console.say(
        f"\n95% intervals, from the same {comparison.replications:,} simulated runs for each."
    )
    for notices in (warm_up_notes, unsettled_notices):
        for notice in notices(run.scenario, comparison.results):
            console.say(notice)
    console.say(f"Report:  {folder / 'report.html'}")
    console.say(f"Results: {folder / 'results.csv'}")


def _say_cash(run: ComparisonRun) -> None:
    rows = []
    for words, result in zip(run.words, run.comparison.results.values(), strict=True):
        offered, taken = (result.figures[name].sum() for name in ("loads_offered", "loads_taken"))
        rows.append((*words, str(result.cash.profit), f"{taken / (offered or 1):.1%}"))
    console.say()
    console.say_table(rows, ("Prices", "Policy", "Without refusal costs", "Loads hauled"), left=2)


def _say_hindsight(run: ComparisonRun) -> None:
    rows = []
    for words, figures in zip(run.words, run.against_hindsight(), strict=True):
        share = figures["hindsight_share"]
        rows.append((*words, str(figures["hindsight"]), f"{share.mean:.1%} ± {share.margin:.1%}"))
    console.say()
    console.say_table(rows, ("Prices", "Policy", "With hindsight", "Share earned"), left=2)
