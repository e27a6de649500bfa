"""Run folders of `optimize`: prices, policy and scenario, kept for later commands."""

import json
import shutil
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fleetsim import InputError, Prices, Scenario
from fleetsim_app.output import RUN_FILE, RUN_FORMAT, write_result
from fleetsim_app.reports.fleet import fleet_report
from fleetsim_app.reports.rate_sheet import write_rate_sheet
from policies import ValuePolicy
from pricing import Explanation
from scenarios import load, load_prices, save
from scenarios.tables import find_optional_table

CHECKPOINT_FILE = "checkpoint.npz"
_POLICY_FILE = "policy.npz"
_SCENARIO_FOLDER = "scenario"
_MARKETS_TABLE = "markets"
_ACCOUNT_OF_FIT = ("fit.json", "set-aside.csv", "adjusted.csv")


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run. `summary` is what `optimize --json` printed."""

    scenario: Scenario
    prices: Prices
    policy: ValuePolicy
    summary: dict[str, Any]


def load_run(folder: str | PathLike[str]) -> Run:
    """Open a run folder that `fleetsim optimize` wrote."""
    folder = Path(folder)
    record = read_record(folder)
    scenario = load(folder / _SCENARIO_FOLDER)
    prices = load_prices(folder, scenario)
    return Run(scenario, prices, load_policy(folder, scenario), record["summary"])


def markets_file(run: Path) -> Path | None:
    """The table of each town's market, if the run's scenario came with one."""
    return find_optional_table(run / _SCENARIO_FOLDER, _MARKETS_TABLE)


def write_run(
    folder: Path, explanation: Explanation, name: str, source: Path | None = None, **details: Any
) -> None:
    """Fill a staged folder. `source` is the folder that the scenario was read from."""
    result = explanation.result
    save(result.scenario, folder / _SCENARIO_FOLDER)
    if source is not None:
        beside = (
            find_optional_table(source, _MARKETS_TABLE),
            *map(source.joinpath, _ACCOUNT_OF_FIT),
        )
        for file in beside:
            if file and file.is_file():
                shutil.copyfile(file, folder / _SCENARIO_FOLDER / file.name)
    names = np.array(result.scenario.locations.labels, dtype=str)
    np.savez_compressed(folder / _POLICY_FILE, slopes=result.policy.slopes, locations=names)
    write_rate_sheet(explanation, name, folder / "rate-sheet.xlsx")
    write_result(folder, "optimize", explanation, fleet_report(explanation, name), **details)


def read_record(folder: Path) -> dict[str, Any]:
    """The contents of `run.json`, if the folder is a finished run that we can read."""
    path = folder / RUN_FILE
    if not path.is_file():
        remedy = "give the --out folder of `fleetsim optimize`"
        if (folder / CHECKPOINT_FILE).exists():
            remedy = "finish it with `fleetsim optimize --resume`"
        raise InputError(f"this is not a finished run, as it has no {RUN_FILE}; {remedy}", folder)
    try:
        record: dict[str, Any] = json.loads(path.read_bytes())
        # Nothing but its number is known of a newer format.
        if not (is_newer := record["format"] > RUN_FORMAT):
            command, record["summary"] = record["command"], dict(record["summary"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError("this file is damaged; run `fleetsim optimize` again", path) from None
    if is_newer:
        raise InputError(
            f"this run has format {record['format']}, and this fleetsim reads up to format "
            f"{RUN_FORMAT}; upgrade fleetsim",
            path,
        )
    if command != "optimize":
        raise InputError(f"`fleetsim {command}` wrote this; give a run of `optimize`", folder)
    return record


def load_policy(folder: Path, scenario: Scenario) -> ValuePolicy:
    """A run's policy, for a scenario with the same locations, periods and longest trip."""
    read_record(folder)
    path = folder / _POLICY_FILE
    try:
        with np.load(path, allow_pickle=False) as file:
            policy, names = ValuePolicy(file["slopes"]), file["locations"].tolist()
        place = {name: index for index, name in enumerate(names)}
    # A damaged archive or array header can raise almost anything.
    except Exception:
        raise InputError(
            "this is missing or damaged; run `fleetsim optimize` again", path
        ) from None
    for name in sorted(set(place).symmetric_difference(scenario.locations.labels))[:1]:
        raise InputError(
            f"this policy and the scenario do not share the location '{name}'; "
            "use --policy adp to train one for the scenario",
            folder,
        )
    try:
        policy.check(scenario)
    except InputError as error:
        raise InputError(error.problem, folder) from None
    return ValuePolicy(policy.slopes[:, :, [place[name] for name in scenario.locations.labels]])
