"""All that `fleetsim trial` does: design a price test for a run, and write its folder."""

import json
import math
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np

from fleetsim import Progress
from fleetsim.errors import require_choice
from fleetsim.progress import silent
from fleetsim_app import output, runs
from fleetsim_app.reports.trial_sheet import write_trial_sheet
from fleetsim_app.stored_policy import MissingPolicy
from policies import ValuePolicy
from pricing import TrialResult, design_trial
from pricing.trial.design import CHANGE, in_todays_pattern, lane_rates
from pricing.trial.precision import ASSUMED_DRIFT
from scenarios import load_holds, save_trial
from scenarios.folder.trials import read_markets


@dataclass(frozen=True, eq=False)
class SavedTrial:
    """A price test that was written to `folder`. `notes` say what was settled on the way."""

    folder: Path
    result: TrialResult
    notes: tuple[str, ...]


def trial_for_run(
    run: str | PathLike[str],
    weeks: int,
    out: str | PathLike[str] | None = None,
    *,
    change: float = CHANGE,
    around: Literal["today", "run"] = "today",
    hold: str | PathLike[str] | None = None,
    replications: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> SavedTrial:
    """Design a test for the folder `run`, and write it to `out`, by default a new one in `runs/`.

    The test is `around` today's rates or the run's. `hold` is a table of the lanes to leave alone.
    The other arguments are those of `design_trial`.
    """
    require_choice("centre for a test", around, ("today", "run"))
    run = Path(run)
    finished, markets = runs.load_run(run), read_markets(runs.markets_file(run))
    inputs = [run, *([Path(hold)] if hold else [])]
    chosen = None if out is None else Path(out)
    folder = output.choose_folder(chosen, "trial", overwrite=overwrite, inputs=inputs)
    scenario, notes = finished.scenario, list[str]()
    drift, policy = _measured_drift(run), finished.policy
    if drift is None:
        notes.append(
            f"No fit has measured how far these lanes drift by themselves, so the precision "
            f"assumes {ASSUMED_DRIFT:.0%}. If they come and go, the interval will be wider."
        )
    if isinstance(policy, MissingPolicy):
        notes.append(
            f"A run does not store the policy {policy.name}, so the cost is that under adp."
        )
    result = design_trial(
        scenario,
        weeks,
        change=change,
        around=finished.prices if around == "run" else None,
        held=load_holds(hold, scenario, markets=markets, notify=notes.append) if hold else False,
        markets=markets,
        drift=drift,
        # Value functions suit only the rates that they were trained for.
        policy=None if isinstance(policy, ValuePolicy | MissingPolicy) else policy,
        replications=replications,
        seed=seed,
        workers=workers,
        progress=progress,
    )
    if around == "today" and (finished.prices.rates != scenario.terms.rate).any():
        notes.append(
            "The test is round today's rates, so it puts off the run's new ones. --around run "
            "tests round those instead."
        )
    centre = in_todays_pattern(scenario, lane_rates(scenario, finished.prices))
    if around == "run" and not np.allclose(centre.rates, finished.prices.rates, rtol=1e-3):
        notes.append(
            "The run's rates have their own pattern over the periods, which the test does not "
            "keep. It is round each lane's average rate, spread over the periods as today's is, "
            "and its cost is measured against those rates."
        )
    with output.staged(folder) as staging:
        save_trial(result.design, staging)
        write_trial_sheet(result, staging / "rate-sheet.xlsx")
        output.write_record(staging, "trial", result.summary(), around=around)
    return SavedTrial(folder, result, (*notes, *result.notes))


def _measured_drift(run: Path) -> float | None:
    """From the account of the fit that the run keeps, if there is one that can be read."""
    try:
        drift = float(json.loads((run / "scenario" / "fit.json").read_bytes())["drift"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    return drift if 0 <= drift < math.inf else None
