"""Estimates over a study's seeds, and paired differences along each of its axes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Estimate
from fleetsim.arrays import Floats

# The profit of each path, by a combination of levels and then by seed.
Profits = Mapping[tuple[Any, ...], Mapping[int, Floats]]

_COLUMNS = ("against", "difference", "difference_low", "difference_high", "share", "seeds", "paths")


def over_seeds(by_seed: Sequence[Floats]) -> Estimate:
    """The wider of two intervals: over all the paths, and over the seeds' means.

    A seed also decides training and search, whose luck only the second interval sees. With few
    seeds that one can be narrow by chance, so it never replaces a wider first.
    """
    estimates = [Estimate.of(np.concatenate(by_seed))]
    if len(by_seed) > 1:
        estimates.append(Estimate.of([paths.mean() for paths in by_seed]))
    return max(estimates, key=lambda estimate: estimate.margin)


def paired_differences(axes: Mapping[str, Sequence[Any]], profits: Profits) -> pd.DataFrame:
    """Each combination less the one that differs from it only in having an axis's first level.

    Different scenarios share no loads, so they are not compared.
    """
    rows = [row for axis in axes if axis != "scenario" for row in _along(axis, axes, profits)]
    return pd.DataFrame(rows, columns=["factor", *axes, *_COLUMNS])


def _along(
    axis: str, axes: Mapping[str, Sequence[Any]], profits: Profits
) -> Iterator[dict[str, Any]]:
    first = axes[axis][0]
    for levels, by_seed in profits.items():
        labels = dict(zip(axes, levels, strict=True))
        reference = profits.get(tuple((labels | {axis: first}).values()), {})
        seeds = [seed for seed in by_seed if seed in reference]
        if labels[axis] == first or not seeds:
            continue
        difference = over_seeds([by_seed[seed] - reference[seed] for seed in seeds])
        base = float(np.mean([reference[seed] for seed in seeds]))
        yield {
            "factor": axis,
            **labels,
            "against": first,
            **difference.columns("difference"),
            "share": difference.mean / base if base > 0 else np.nan,
            "seeds": len(seeds),
            "paths": sum(len(by_seed[seed]) for seed in seeds),
        }
