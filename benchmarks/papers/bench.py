"""What the experiments share: their effort, the store that lets them resume, and plain charts."""

import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fleetsim import Policy, Prices
from fleetsim.fingerprint import fingerprint
from fleetsim_app.reports.frame import Chart, Table
from pricing import TopalogluPowellSettings

Blocks = list[Chart | Table]
Stages = Iterator[tuple[int, Prices, Policy]]
"""The paths that a search has simulated so far, and what it would hand back at that point."""
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Effort:
    """`search` is for every run of Topaloglu and Powell's method, and `replications` judge them.

    The race is run once for each of `seeds`, and SPSA takes `spsa_steps` in it.
    """

    name: str
    search: TopalogluPowellSettings
    replications: int
    seeds: int
    spsa_steps: int


# The stop counts rounds, so short ones reach it sooner. Figure 4 shows what that does to profit.
_SHORT_ROUNDS = TopalogluPowellSettings(price_steps=1, training_paths=16)
FULL = Effort("full", _SHORT_ROUNDS, replications=1000, seeds=3, spsa_steps=4096)
QUICK = Effort("quick", replace(_SHORT_ROUNDS, max_rounds=10), 100, seeds=1, spsa_steps=128)


@dataclass(frozen=True)
class Bench:
    """`cases` are the scenario folders on which methods race, by default three of `cases/`."""

    effort: Effort
    folder: Path
    cases: Sequence[Path] = ()
    picture: Path | None = None
    all_starts: bool = False
    """Whether the runs from other starting rates also cover the long horizon."""

    @property
    def store(self) -> Path:
        return self.folder / "finished"

    def prepare(self, resume: bool) -> None:
        """Finished runs are known by their inputs alone, so those of other code must go."""
        self.store.mkdir(parents=True, exist_ok=True)
        for path in () if resume else self.store.glob("*.pickle"):
            path.unlink()

    @property
    def is_quick(self) -> bool:
        return self.effort is QUICK


def kept(
    run: Callable[Concatenate[Bench, Arguments], Answer],
) -> Callable[Concatenate[Bench, Arguments], Answer]:
    """Keep a run's answer on disk, so that tables share it and `--resume` does what is missing."""

    @wraps(run)
    def recall(bench: Bench, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        inputs = fingerprint(run.__module__, bench.effort, args, sorted(kwargs.items()))
        path = bench.store / f"{run.__name__}-{inputs}.pickle"
        if not path.exists():
            unfinished = path.with_suffix(".unfinished")
            unfinished.write_bytes(pickle.dumps(run(bench, *args, **kwargs)))
            unfinished.replace(path)
        answer: Answer = pickle.loads(path.read_bytes())
        return answer

    return recall


def spread(rates: ArrayLike, percent: int) -> dict[str, float]:
    """The percentile of the rates at `percent`, and its mirror."""
    shares = percent, 100 - percent
    return {f"{share}th": float(np.percentile(np.asarray(rates), share)) for share in shares}


def correlation(first: ArrayLike, second: ArrayLike) -> float:
    return float(np.corrcoef(np.ravel(first), np.ravel(second))[0, 1])


def plot(
    title: str,
    axes: tuple[str, str],
    series: Mapping[str, tuple[ArrayLike, ArrayLike, str]],
    *,
    log: bool = False,
) -> Chart:
    """A chart of named series, each its x, its y and Plotly's mode."""
    traces: list[dict[str, Any]] = [
        {"name": name, "x": np.ravel(x).tolist(), "y": np.ravel(y).tolist(), "mode": mode}
        for name, (x, y, mode) in series.items()
    ]
    layout = {
        "xaxis": {"title": {"text": axes[0]}, "type": "log" if log else "linear"},
        "yaxis": {"title": {"text": axes[1]}},
    }
    return Chart(title, {"data": traces, "layout": layout})
