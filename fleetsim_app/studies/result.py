"""What a study found: a row for each cell, and the comparisons between them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Estimate
from fleetsim.arrays import Floats
from fleetsim.display import brief
from fleetsim_app.studies.comparisons import Profits, over_seeds, paired_differences
from fleetsim_app.studies.tasks import FIGURES, Record

_ESTIMATES = ("profit", *FIGURES)
_SETTLING = ("warm_up", "settled")


@dataclass(frozen=True, eq=False)
class Outcome:
    """One cell: its level on each axis, what its fleet costs, and its saved record."""

    labels: Mapping[str, Any]
    fleet_cost: float
    record: Record

    @property
    def error(self) -> str | None:
        return self.record.get("error")

    @property
    def profits(self) -> Floats:
        return np.array(self.record["profits"], dtype=float) - self.fleet_cost

    @property
    def settling(self) -> dict[str, Any]:
        """The warm-up and whether profit settled. A cell saved without them has None."""
        return {name: self.record.get(name) for name in _SETTLING}

    def row(self) -> dict[str, Any]:
        row = {**self.labels, "fleet_cost": self.fleet_cost}
        if self.error is not None:
            return row | {"status": "failed", "error": self.error}
        search = self.record["search"]
        for name, figure in self.record["figures"].items():
            row |= Estimate(**figure).columns(name)
        return row | {
            "status": "done",
            **Estimate.of(self.profits).columns("profit"),
            "replications": len(self.profits),
            "bound": search.get("bound", np.nan) - self.fleet_cost,
            "search_status": search.get("status"),
            "prices_file": search.get("file"),
            **self.settling,
        }

    def summary(self) -> dict[str, Any]:
        profit = None if self.error is not None else asdict(Estimate.of(self.profits))
        return {**self.labels, "profit": profit, **self.settling, "error": self.error}


@brief
@dataclass(frozen=True, eq=False, kw_only=True)
class StudyResult:
    """A study's cells. `axes` has the levels of each column that tells them apart.

    `notes` are caveats about the scenarios. `computed` counts the cells that the run worked out;
    the others were saved already.
    """

    title: str
    folder: Path
    axes: Mapping[str, Sequence[Any]]
    notes: Sequence[str]
    computed: int
    _outcomes: Sequence[Outcome]

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each cell, in the order of the study's file."""
        estimates = [f"{name}{end}" for name in _ESTIMATES for end in ("", "_low", "_high")]
        details = ["fleet_cost", "bound", "replications", "search_status", "prices_file", "error"]
        rows = [outcome.row() for outcome in self._outcomes]
        return pd.DataFrame(rows, columns=[*self.axes, "status", *estimates, *details, *_SETTLING])

    @cached_property
    def means(self) -> pd.DataFrame:
        """The profit of each combination, over its seeds."""
        rows = [
            (*levels, *over_seeds(list(by_seed.values())).columns("profit").values(), len(by_seed))
            for levels, by_seed in self._profits.items()
        ]
        figures = ["profit", "profit_low", "profit_high", "seeds"]
        return pd.DataFrame(rows, columns=[*self._factors, *figures])

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Each later level of an axis less its first, path by path, with all else the same."""
        return paired_differences(self._factors, self._profits)

    @property
    def failed(self) -> int:
        """The number of cells that ended in an error."""
        return sum(outcome.error is not None for outcome in self._outcomes)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a study folder holds, by file name."""
        return {"results": self.results, "means": self.means, "comparisons": self.comparisons}

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them."""
        differences = [
            {name: row[name] for name in ("factor", *self._factors, "against")}
            | {"mean": row["difference"]}
            | {"low": row["difference_low"], "high": row["difference_high"]}
            for row in self.comparisons.to_dict("records")
        ]
        return {
            "title": self.title,
            "cells": len(self._outcomes),
            "computed": self.computed,
            "failed": self.failed,
            "results": [outcome.summary() for outcome in self._outcomes],
            "differences": differences,
        }

    def __str__(self) -> str:
        return self.means.to_string(index=False, float_format="{:,.2f}".format)

    @property
    def _factors(self) -> dict[str, Sequence[Any]]:
        return {axis: levels for axis, levels in self.axes.items() if axis != "seed"}

    @cached_property
    def _profits(self) -> Profits:
        profits: dict[tuple[Any, ...], dict[int, Floats]] = {}
        for outcome in self._outcomes:
            if outcome.error is None:
                levels = tuple(outcome.labels[axis] for axis in self._factors)
                profits.setdefault(levels, {})[outcome.labels["seed"]] = outcome.profits
        return profits
