"""The figures of docs/tolls.md: `python -m benchmarks.tolls [PART]...`."""

import json
import tempfile
from itertools import product
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pandas as pd

from benchmarks.common import SHARED, case_folder, command, run_parts, show
from pricing import Status, TollResult, TollSettings, toll
from scenarios import generate_tolls, load_tolls

INSTANCES = SHARED / "data" / "tolls"
CAPACITY_OPTIMA = {"capacity-12": 3686, "capacity-60a": 4322, "capacity-60b": 11933}
GRIDS = 10
SEEDS = 3


class Run(NamedTuple):
    profit: float
    bound: float
    proven: bool
    seconds: float
    trace: pd.DataFrame


def run_command(name: str, seed: int = 0) -> Run:
    """The whole command, with its defaults, on an instance of Bui, Gendron and Carvalho."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = command("toll", INSTANCES / f"{name}.json", "--seed", seed, "--out", folder)
        summary = json.loads(Path(folder, "run.json").read_text(encoding="utf-8"))["summary"]
        trace = pd.read_csv(Path(folder, "trace.csv"))
    return Run(summary["profit"], summary["bound"], summary["status"] == "optimal", seconds, trace)


def easy() -> None:
    """Instances with a published proof."""
    run_command("g30-09")  # so that no timed run has to compile
    published = pd.read_csv(INSTANCES / "optima.csv").itertuples(index=False)
    show("Easy instances", [beside_optimum(*row) for row in published])


def beside_optimum(name: str, optimum: float, cplex_seconds: float) -> dict[str, object]:
    run = run_command(name)
    return {
        "Instance": name,
        "Published": f"{optimum:,g}",
        "Profit": f"{run.profit:,.1f}",
        "Status": "optimal" if run.proven else f"gap {1 - run.profit / run.bound:.2%}",
        "CPLEX seconds": f"{cplex_seconds:.1f}",
        "Seconds solving": f"{run.trace['seconds'].max():.1f}",
        "Seconds in all": f"{run.seconds:.0f}",
    }


def hard() -> None:
    """Instances on which CPLEX took from 12 minutes to its limit of an hour."""
    published = pd.read_csv(INSTANCES / "hard.csv").itertuples(index=False)
    show(f"Hard instances, {SEEDS} seeds each", [beside_best(*row) for row in published])


def beside_best(name: str, profit: float, bound: float, cplex_seconds: float) -> dict[str, object]:
    runs = [run_command(name, seed) for seed in range(SEEDS)]
    return {
        "Instance": name,
        "CPLEX profit": f"{profit:,.0f}",
        "CPLEX bound": f"{bound:,.0f}",
        "CPLEX seconds": f"{cplex_seconds:,.0f}",
        "Profit with each seed": "; ".join(f"{run.profit:,.1f}" for run in runs),
        "Median bound": f"{median(run.bound for run in runs):,.0f}",
    }


def capacities() -> None:
    """The cases whose optima are known from a separate implementation."""
    rows: list[dict[str, object]] = []
    for name, optimum in CAPACITY_OPTIMA.items():
        problem = load_tolls(case_folder(name))
        runs = {method: toll(problem, method=method) for method in ("auto", "mip", "heuristic")}
        figures = {name: f"{run.profit:,.0f} in {run.seconds:.1f} s" for name, run in runs.items()}
        rows.append({"Case": name, "Optimum": f"{optimum:,}", **figures})
    show("Capacity cases", rows)


def heuristic() -> None:
    """Table 1 of Brotcorne et al.: the penalty heuristic against the MIP on 60-node grids."""
    rows = [on_grids(*each) for each in product((False, True), (0.05, 0.1))]
    show(f"The heuristic on {GRIDS} grids a row", rows)


def on_grids(negative_tolls: bool, tolled_share: float) -> dict[str, object]:
    grids = [generate_tolls(tolled_share=tolled_share, seed=seed) for seed in range(GRIDS)]
    settings = TollSettings(negative_tolls=negative_tolls)
    exact, found = (
        [toll(grid, method=method, time_limit=20, settings=settings) for grid in grids]
        for method in ("mip", "heuristic")
    )
    shares = pd.Series([run.profit / best.profit for run, best in zip(found, exact, strict=True)])
    return {
        "Tolls": "either sign" if negative_tolls else "not negative",
        "Tolled": f"{tolled_share:.0%}",
        "MIPs proven": sum(run.status is Status.OPTIMAL for run in exact),
        "MIP seconds": median_seconds(exact),
        "Heuristic, mean": f"{shares.mean():.1%}",
        "Range": f"{shares.min():.1%} to {shares.max():.1%}",
        "Within 2%": (shares >= 0.98).sum(),
        "Its seconds": median_seconds(found),
    }


def median_seconds(runs: list[TollResult]) -> str:
    return f"{median(run.seconds for run in runs):.1f}"


if __name__ == "__main__":
    run_parts(easy, hard, capacities, heuristic)
