"""One run of `evaluate` from the command line: each price set crossed with each policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim import Comparison, Policy, Prices, Progress, Scenario, compare
from fleetsim_app import console
from fleetsim_app.choices import choose_policy, choose_prices
from fleetsim_app.fleet_summary import profit_label
from policies.value_policy import Solver


@dataclass(frozen=True, eq=False)
class Crossing:
    """A comparison, and for each of its results the words that named its prices and policy."""

    scenario: Scenario
    comparison: Comparison
    words: Sequence[tuple[str, str]]

    def tables(self) -> dict[str, pd.DataFrame]:
        names = pd.DataFrame(list(self.words), columns=["prices", "policy"])
        paths = {name: result.profits for name, result in self.comparison.results.items()}
        results = names.join(self.comparison.table().drop(columns="name"))
        return {"results": results, "paths": pd.DataFrame(paths)}

    def summary(self) -> dict[str, Any]:
        summary = self.comparison.summary()
        for result, (prices, policy) in zip(summary["results"], self.words, strict=True):
            result |= {"prices": prices, "policy": policy}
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

    def run(self, price_words: Sequence[str], policy_words: Sequence[str]) -> Crossing:
        scenario = self.scenario
        how: dict[str, Any] = {
            "seed": self.seed,
            "workers": self.workers,
            "progress": self.progress,
        }
        # Every word is checked before any training starts.
        price_sets = {word: choose_prices(word, scenario, console.note) for word in price_words}
        makers = {
            word: choose_policy(word, scenario, solver=self.solver, **how) for word in policy_words
        }
        words = [(prices, policy) for prices in price_words for policy in policy_words]
        candidates: dict[str, tuple[Prices, Policy]] = {}
        for number, (prices, policy) in enumerate(words, start=1):
            name = f"{prices} with {policy}"
            name += f" ({number})" if name in candidates else ""
            candidates[name] = price_sets[prices], makers[policy](price_sets[prices])
        return Crossing(scenario, compare(scenario, candidates, self.replications, **how), words)


def say_comparison(crossing: Crossing, folder: Path) -> None:
    """A line for each result, with its paired difference from the first."""
    comparison = crossing.comparison
    differences = comparison.differences
    rows = [
        (*words, str(result.profit), str(differences.get(name, "")))
        for words, (name, result) in zip(crossing.words, comparison.results.items(), strict=True)
    ]
    header = ("Prices", "Policy", profit_label(crossing.scenario), "Against the first")
    shown = len(header) if differences else len(header) - 1
    console.say_table([row[:shown] for row in rows], header[:shown], left=2)
    console.say(f"\n95% intervals, from the same {comparison.replications:,} paths for each.")
    console.say(f"Results: {folder / 'results.csv'}")
