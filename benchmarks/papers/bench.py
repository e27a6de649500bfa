"""What the experiments share: their effort, the store that lets them resume, and plain charts."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.fingerprint import fingerprint
from fleetsim_app.reports.frame import Chart, Table
from pricing import TopalogluPowellSettings

Blocks = list[Chart | Table]
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Effort:
    """`search` is for the runs behind Topaloglu and Powell's tables, and `replications` judge them.

    `long_search` is for the runs that show the stop itself. `mesh` and `retrain` are those of the
    exhaustive search.
    """

    name: str
    search: TopalogluPowellSettings
    long_search: TopalogluPowellSettings
    replications: int
    mesh: float = 0.5
    retrain: bool = False


_DEFAULT = TopalogluPowellSettings()
_SHORT = TopalogluPowellSettings(max_rounds=5, price_steps=3)
QUICK = Effort("quick", _SHORT, TopalogluPowellSettings(patience=2), replications=100)
STANDARD = Effort("standard", _SHORT, _DEFAULT, replications=200)
FULL = Effort("full", _DEFAULT, _DEFAULT, replications=1000, mesh=0.2, retrain=True)


@dataclass(frozen=True)
class Bench:
    """`cases` are the scenario folders on which methods race, by default three of the paper's."""

    effort: Effort
    folder: Path
    cases: Sequence[Path] = ()
    picture: Path | None = None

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
