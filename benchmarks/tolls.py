"""The figures of docs/tolls.md: `python -m benchmarks.tolls [PART]...`."""

import math
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.common import SHARED, case_folder, command, run_parts, show
from fleetsim.progress import Update
from pricing import Status, TollProblem, TollResult, TollSettings, toll
from scenarios import generate_tolls, load_tolls

INSTANCES = SHARED / "data" / "tolls"
CAPACITY_OPTIMA = {"capacity-12": 3686, "capacity-60a": 4322, "capacity-60b": 11933}
GRIDS = 10
SEEDS = range(1, 5)
# What the command's default limit of 60 s leaves for solving.
SECONDS = 55
# Published profits have six digits and allow a slack, so they are matched within this share.
MATCH = 1e-5


class Run(NamedTuple):
    result: TollResult
    seconds: float


def timed(problem: TollProblem, *, enough: float = math.inf, **options: Any) -> Run:
    """A run on one core, by the processor's clock, which other work does not advance.

    It is interrupted after `SECONDS`, or once its profit is `enough`.
    """
    started, stops = time.process_time(), [KeyboardInterrupt()]

    def watch(update: Update) -> None:
        profit = float(update.note.split(", ")[0].replace(",", ""))
        if stops and (time.process_time() - started > SECONDS or profit >= enough):
            raise stops.pop()

    result = toll(problem, time_limit=None, workers=1, progress=watch, **options)
    return Run(result, time.process_time() - started)


def instance(name: str) -> TollProblem:
    """One of Bui, Gendron and Carvalho's."""
    return load_tolls(INSTANCES / f"{name}.json")


def easy() -> None:
    """Instances that CPLEX proves within two minutes."""
    published = pd.read_csv(INSTANCES / "optima.csv").itertuples(index=False)
    show("Easy instances", [beside_optimum(*row) for row in published])


def beside_optimum(name: str, optimum: float, cplex_seconds: float) -> dict[str, object]:
    result, seconds = timed(instance(name))
    return {
        "Instance": name,
        "Published": f"{optimum:,g}",
        "Profit": f"{result.profit:,.1f}",
        "Status": "optimal" if result.status is Status.OPTIMAL else f"gap {result.gap:.2%}",
        "Seconds": f"{seconds:.1f}",
        "CPLEX seconds": f"{cplex_seconds:.1f}",
    }


def hard() -> None:
    """Instances on which CPLEX took from 12 minutes to its limit of an hour.

    Each is given to the command as a user would, on all cores and by the wall clock.
    """
    published = pd.read_csv(INSTANCES / "hard.csv").itertuples(index=False)
    show("Hard instances", [beside_best(*row) for row in published])


def beside_best(name: str, profit: float, bound: float, cplex_seconds: float) -> dict[str, object]:
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "run"
        seconds, _ = command("toll", INSTANCES / f"{name}.json", "--time-limit", 60, "--out", out)
        trace = pd.read_csv(out / "trace.csv")
    matched = trace["seconds"][trace["profit"] >= profit * (1 - MATCH)]
    return {
        "Instance": name,
        "Profit": f"{trace['profit'].iloc[-1]:,.1f}",
        "Bound": f"{trace['bound'].iloc[-1]:,.0f}",
        "Seconds": f"{seconds:.0f}",
        "Matched after": f"{matched.min():.0f}" if len(matched) else "never",
        "CPLEX profit": f"{profit:,.0f}",
        "CPLEX bound": f"{bound:,.0f}",
        "CPLEX seconds": f"{cplex_seconds:,.0f}",
    }


def seeds() -> None:
    """How soon other seeds match the published profits on the hard instances, on one core."""
    published = pd.read_csv(INSTANCES / "hard.csv", index_col="instance")["best_profit"]
    rows = [
        {
            "Seed": seed,
            **{str(name): to_match(str(name), profit, seed) for name, profit in published.items()},
        }
        for seed in SEEDS
    ]
    show("Seconds to match the published profit", rows)


def to_match(name: str, published: float, seed: int) -> str:
    enough = published * (1 - MATCH)
    result, seconds = timed(instance(name), enough=enough, seed=seed)
    return (
        f"{seconds:.0f} s"
        if result.profit >= enough
        else f"{1 - result.profit / published:.3%} short"
    )


def capacities() -> None:
    """The cases whose optima are known from a separate implementation."""
    rows: list[dict[str, object]] = []
    for name, optimum in CAPACITY_OPTIMA.items():
        problem = load_tolls(case_folder(name))
        runs = {method: timed(problem, method=method) for method in ("auto", "mip", "heuristic")}
        figures = {
            name: f"{run.result.profit:,.0f} in {run.seconds:.1f} s" for name, run in runs.items()
        }
        rows.append({"Case": name, "Optimum": f"{optimum:,}", **figures})
    show("Capacity cases", rows)


def heuristic() -> None:
    """Table 1 of Brotcorne et al.: the penalty heuristic against the MIP on 60-node grids."""
    show(f"The heuristic on {GRIDS} grids a row", [on_grids(share) for share in (0.05, 0.1)])


def on_grids(tolled_share: float) -> dict[str, object]:
    grids = [generate_tolls(tolled_share=tolled_share, seed=seed) for seed in range(GRIDS)]
    exact, found = ([timed(grid, method=name) for grid in grids] for name in ("mip", "heuristic"))
    both = zip(found, exact, strict=True)
    shares = pd.Series([run.result.profit / best.result.profit for run, best in both])
    return {
        "Tolled": f"{tolled_share:.0%}",
        "MIPs proven": sum(run.result.status is Status.OPTIMAL for run in exact),
        "MIP seconds": f"{median(run.seconds for run in exact):.1f}",
        "Heuristic, mean": f"{shares.mean():.1%}",
        "Range": f"{shares.min():.1%} to {shares.max():.1%}",
        "Within 2%": (shares >= 0.98).sum(),
        "Its seconds": f"{median(run.seconds for run in found):.1f}",
    }


if __name__ == "__main__":
    # A small run first, so that no timed one has to compile.
    toll(
        generate_tolls(pairs=20, tolled_share=0.2, levels=False),
        settings=TollSettings(tolerance=0.01),
    )
    run_parts(easy, hard, seeds, capacities, heuristic)
