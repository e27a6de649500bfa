"""The figures of docs/fit.md: `python -m benchmarks.fit [PART]...`."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.special import kl_div

import scenarios
from benchmarks.common import SHARED, command, fastest, run_parts, show
from fleetsim import Estimate
from fleetsim.arrays import Bools
from scenarios.history import as_export, make_history
from scenarios.shipments import read_shipments
from scenarios.tables import write_csv

DAYS, SEEDS = 364, 20
OFFERED = scenarios.FitSettings(demand="offered")
REAL_FILES = {
    "dispatch-2025.xlsx": {},
    "load-board-2025.csv": {"origin": "HubOrigin"},
    "nyc-taxis-2019.csv": {"origin": "pickup_zone"},
}


def year_of_loads(rows: int, locations: int, lanes: int | None = None) -> pd.DataFrame:
    truth = scenarios.generate(locations, 7, 3000, lanes=lanes, loads=rows / DAYS)
    return make_history(truth, days=DAYS)


def timed_fit(name: str, history: pd.DataFrame) -> dict[str, object]:
    """The whole command on a CSV file, beside pandas merely reading it."""
    with TemporaryDirectory() as folder:
        file, out = Path(folder, "history.csv"), Path(folder, "scenario")
        write_csv(history, file)
        flags = ("--vehicles", 3000, "--cost-per-mile", 1, "--demand", "offered", "--out", out)
        seconds, megabytes = command("fit", file, *flags)
        [reading] = fastest(partial(pd.read_csv, file), rounds=1)
    return {
        "History": name,
        "Rows": f"{len(history):,}",
        "Seconds": round(seconds, 1),
        "Peak GB": round(megabytes / 1024, 2),
        "Times `pandas.read_csv`": round(seconds / reading),
    }


def speed() -> None:
    history = year_of_loads(1_000_000, 150)
    rows = [timed_fit("Clean", history), timed_fit("With faults", as_export(history))]
    show("A million rows, 150 locations", rows)


def large() -> None:
    history = year_of_loads(5_000_000, 1000, 50_000)
    show("Five million rows, 1,000 locations, 50,000 lanes", [timed_fit("Clean", history)])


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
            fitted = scenarios.fit(
                history, vehicles=truth.fleet, cost_per_mile=1, settings=OFFERED
            ).scenario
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
    show(f"Mean absolute errors over {SEEDS} histories", pd.DataFrame(rows).T)


def holdout() -> None:
    """Fit half of each real file and predict the other half, beside plain lane averages."""
    rows = []
    for file, columns in REAL_FILES.items():
        loads = real_loads(file, columns)
        halves = np.random.default_rng(0).random((SEEDS, len(loads))) < 0.5
        at_random = pd.DataFrame([error_ratios(loads, half) for half in halves])
        ahead = error_ratios(loads, (loads["date"] < loads["date"].median()).to_numpy())
        row = {f"{key}, later half": f"{ratio:.2f}" for key, ratio in ahead.items()}
        row |= {f"{key}, random half": str(Estimate.of(at_random[key])) for key in at_random}
        rows.append({"File": file} | row)
    show("Error on the other half, as a share of that of plain lane averages", rows)


def real_loads(file: str, columns: dict[str, str]) -> pd.DataFrame:
    read = read_shipments(SHARED / "data" / "loads" / file, columns=columns)
    table = read.table
    revenue = table["revenue"] if "revenue" in table else table["rate"] * table["miles"]
    loads = {"date": table["date"], "origin": read.origin, "destination": read.destination}
    return pd.DataFrame(loads | {"miles": table["miles"], "revenue": revenue})


def error_ratios(loads: pd.DataFrame, half: Bools) -> dict[str, float]:
    """Of the mean absolute error of log rates, and of the Poisson deviance of counts, by lane."""
    ends = ["origin", "destination"]
    fitted = scenarios.fit(loads[half], vehicles=1, cost_per_mile=1, settings=OFFERED).scenario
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

    miss = rates.sub(rates["later"], axis="index").abs().mean()
    return {
        "Rate": miss["rate"] / miss["plain"],
        "Volume": deviance(lanes["volume"]) / deviance(lanes["history"]),
    }


if __name__ == "__main__":
    run_parts(speed, large, recovery, holdout)
