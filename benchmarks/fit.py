"""The speed and the accuracy of `fit`: `python -m benchmarks.fit [speed|recovery|holdout]...`."""

import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.special import kl_div

import scenarios
from scenarios.history import as_export, make_history
from scenarios.shipments import read_shipments
from scenarios.tables import write_csv

DATA = Path(__file__).parents[2] / "shared" / "data" / "loads"
ROWS, DAYS, SEEDS = 1_000_000, 364, 20
REAL_FILES = {
    "dispatch-2025.xlsx": {},
    "load-board-2025.csv": {"origin": "HubOrigin"},
    "nyc-taxis-2019.csv": {"origin": "pickup_zone"},
}


def show(title: str, rows: dict[str, dict[str, float]]) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(3).to_string()}", flush=True)


def write_large_histories(folder: Path) -> None:
    truth = scenarios.generate(150, 7, 3000, loads=ROWS / DAYS)
    history = make_history(truth, days=DAYS)
    write_csv(history, folder / "clean.csv")
    write_csv(as_export(history), folder / "messy.csv")


def run(*arguments: str) -> dict[str, float]:
    """The time and the peak memory of a fresh Python process."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"python {' '.join(arguments)} failed")
    return {
        "seconds": time.perf_counter() - start,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "GB": usage.ru_maxrss / 1e6,
    }


def speed() -> None:
    """The whole command on a million rows, beside pandas merely reading them."""
    with TemporaryDirectory() as folder:
        # A child's peak memory starts from its parent's, so the parent stays small.
        writer = multiprocessing.Process(target=write_large_histories, args=(Path(folder),))
        writer.start()
        writer.join()
        rows = {}
        for name in ("clean", "messy"):
            file = f"{folder}/{name}.csv"
            flags = ["--vehicles", "3000", "--cost-per-mile", "1", "--out", f"{folder}/{name}"]
            rows[f"fit, {name}"] = run("-m", "fleetsim_app", "fit", file, *flags)
            rows[f"read_csv, {name}"] = run("-c", f"import pandas; pandas.read_csv({file!r})")
    show("A million rows, 150 locations", rows)


def recovery() -> None:
    """Errors against the truth, from messy half-year histories of the example carrier."""
    truth = scenarios.example()
    known = truth.lane_table().assign(
        rate=truth.lanes.rate, loads=truth.loads.mean(axis=0), elasticity=truth.lanes.elasticity
    )
    rows = {}
    for name, quotes in (("loads", False), ("quotes", True)):
        errors = []
        for seed in range(SEEDS):
            history = as_export(make_history(truth, quotes=quotes, seed=seed), seed=seed)
            fitted = scenarios.fit(history, vehicles=truth.fleet, cost_per_mile=1).scenario
            lanes, true = fitted.lanes, fitted.lane_table().merge(known)
            miss = (lanes.elasticity - true["elasticity"]).abs()
            errors.append(
                {
                    "rows": len(history),
                    "total volume": abs(fitted.loads.mean(axis=0).sum() / known["loads"].sum() - 1),
                    "lane volume": (fitted.loads.mean(axis=0) / true["loads"] - 1).abs().mean(),
                    "lane rate": (lanes.rate / true["rate"] - 1).abs().mean(),
                    "lane elasticity": miss.mean() if quotes else np.nan,
                    "in interval": (miss < 1.96 * lanes.elasticity_error).mean() or np.nan,
                }
            )
        rows[name] = pd.DataFrame(errors).mean().to_dict()
    show(f"Mean absolute errors over {SEEDS} histories", rows)


def holdout() -> None:
    """Fit a random half of each real file and predict the other, beside plain lane averages."""
    rows = {}
    for file, columns in REAL_FILES.items():
        loads = real_loads(file, columns)
        errors = pd.DataFrame([holdout_errors(loads, seed) for seed in range(SEEDS)])
        ratios = {key: errors[key] / errors[f"plain {key}"] for key in ("rate", "volume")}
        rows[file] = {
            f"{key} {figure}": value
            for key, ratio in ratios.items()
            for figure, value in (("ratio", ratio.mean()), ("±", 2.09 * ratio.sem()))
        }
    show("Error on the other half, as a share of that of plain lane averages", rows)


def real_loads(file: str, columns: dict[str, str]) -> pd.DataFrame:
    read = read_shipments(DATA / file, columns=columns)
    table = read.table
    revenue = table["revenue"] if "revenue" in table else table["rate"] * table["miles"]
    loads = {"date": table["date"], "origin": read.origin, "destination": read.destination}
    return pd.DataFrame(loads | {"miles": table["miles"], "revenue": revenue})


def holdout_errors(loads: pd.DataFrame, seed: int) -> dict[str, float]:
    """The mean absolute error of log rates, and the Poisson deviance of counts, on known lanes."""
    ends = ["origin", "destination"]
    half = np.random.default_rng(seed).random(len(loads)) < 0.5
    fitted = scenarios.fit(loads[half], vehicles=1, cost_per_mile=1).scenario
    lanes = fitted.lane_table().assign(
        rate=fitted.lanes.rate, volume=fitted.loads.sum(axis=0), history=fitted.lanes.history
    )
    lanes = lanes.set_index(ends)
    totals = [
        part.dropna().groupby(ends)[["revenue", "miles"]].sum()
        for part in (loads[half], loads[~half])
    ]
    plain, later = (total["revenue"] / total["miles"] for total in totals)
    rates = np.log(lanes.assign(plain=plain, later=later)[["rate", "plain", "later"]].dropna())
    counts = loads[~half].groupby(ends).size().reindex(lanes.index, fill_value=0)

    def deviance(volume: pd.Series) -> float:
        return kl_div(counts, volume * counts.sum() / volume.sum()).sum()

    return {
        "rate": (rates["rate"] - rates["later"]).abs().mean(),
        "plain rate": (rates["plain"] - rates["later"]).abs().mean(),
        "volume": deviance(lanes["volume"]),
        "plain volume": deviance(lanes["history"]),
    }


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, recovery, holdout)}
    for name in sys.argv[1:] or parts:
        parts[name]()
