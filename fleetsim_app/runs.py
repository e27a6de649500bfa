"""Run folders of `optimize`: prices, policy and scenario, kept for later commands."""

import json
import shutil
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fleetsim import InputError, Policy, Prices, Scenario, SpotPrices
from fleetsim_app.output import RUN_FILE, RUN_FORMAT, write_result
from fleetsim_app.reports.fleet import fleet_report
from fleetsim_app.reports.rate_sheet import write_rate_sheet
from fleetsim_app.stored_policy import read_policy, read_truck_values, write_policy
from fleetsim_app.stored_rule import SPOT_FILE, read_spot, write_rule
from policies.learning.truck_values import TruckValues
from pricing import Explanation
from pricing.explanation.result import SURE_MOVES_TABLE
from scenarios import load, load_locks, load_prices, save
from scenarios.tables import find_optional_table

CHECKPOINT_FILE = "checkpoint.npz"
_SCENARIO_FOLDER = "scenario"
_MARKETS_TABLE = "markets"
_ACCOUNT_OF_FIT = ("fit.json", "set-aside.csv", "adjusted.csv")


class RunSpot(NamedTuple):
    """A run's spot rates, and the policy that goes with them."""

    prices: Prices
    policy: Policy


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run. `summary` is what `optimize --json` printed.

    `truck_values` are behind the run's break-even rates, if its policy has no value functions.
    `spot` is there if the run was asked for spot rates.
    """

    scenario: Scenario
    prices: Prices
    policy: Policy
    summary: dict[str, Any]
    truck_values: TruckValues | None = None
    spot: RunSpot | None = None

    @property
    def hedge(self) -> tuple[float, float] | None:
        """The multiples of the elasticities over which the rates are hedged, if they are."""
        hedge = self.summary.get("hedge")
        return (hedge.get("low", 0), hedge.get("high", 0)) if isinstance(hedge, dict) else None


def load_run(folder: str | PathLike[str], *, policy: Policy | None = None) -> Run:
    """Open a run folder that `fleetsim optimize` wrote.

    A folder stores no code. If the rates were found for your own policy, give it again as `policy`;
    without it the run opens all the same, but its `policy` refuses to be played.
    """
    folder = Path(folder)
    record = read_record(folder)
    scenario = load(folder / _SCENARIO_FOLDER)
    prices = load_prices(folder, scenario)
    policy = read_policy(folder, record, scenario) if policy is None else policy
    values = read_truck_values(folder, record, scenario)
    stored = read_spot(folder, record, scenario, prices)
    spot = RunSpot(stored.prices, stored.policy or policy) if stored else None
    return Run(scenario, prices, policy, record["summary"], values, spot)


def markets_file(run: Path) -> Path | None:
    """The table of each town's market, if the run's scenario came with one."""
    return find_optional_table(run / _SCENARIO_FOLDER, _MARKETS_TABLE)


def sure_moves(run: Path, scenario: Scenario) -> list[int]:
    """The lanes whose move is right at any elasticity, if the run was hedged."""
    file = find_optional_table(run, SURE_MOVES_TABLE)
    return list(load_locks(file, scenario)) if file else []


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
    details |= write_policy(folder, explanation)
    if (spot := result.spot) and isinstance(spot.prices, SpotPrices):
        retrained = None if spot.policy is result.policy else spot.policy
        write_rule(folder / SPOT_FILE, result.scenario, spot.prices, retrained)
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
