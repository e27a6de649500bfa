"""`fleetsim price`: from a load history to a run folder, by `fit` and then `optimize`."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fleetsim_app.commands import fit
from fleetsim_app.commands.optimize import optimize
from fleetsim_app.shared_flags import flags_for, with_flags_of


@with_flags_of(
    fit.fit_history, optimize, without={"scenario"}, markets="auto", split_equipment=True
)
def price(**flags: Any) -> None:
    """Go from a history of loads to rates: fit, then optimize."""
    started = time.perf_counter()
    from fleetsim_app import console, output, pricing_job

    inputs, out = fit.inputs_of(flags), flags["out"]
    if out is not None:
        # Whether a search may resume there is for `optimize` to say, once there is a scenario.
        may_replace = flags["overwrite"] or flags["resume"] or _has_checkpoint(out)
        output.choose_folder(out, "run", overwrite=may_replace, inputs=inputs)
    result = fit.fit_history(**flags_for(fit.fit_history, flags))
    console.note(*result.notes)
    if not flags["as_json"]:
        fit.say_summary(result, within="scenario/")
    with TemporaryDirectory() as scratch:
        # The run is reported under its scenario folder's name, and keeps a copy of its files.
        scenario = Path(scratch, flags["history"].stem.strip(". ") or "history")
        fit.write_fit(result, scenario)
        flags["time_limit"] = pricing_job.time_left(flags["time_limit"], started)
        optimize(scenario, **flags_for(optimize, flags))


def _has_checkpoint(folder: Path) -> bool:
    from fleetsim_app.runs import CHECKPOINT_FILE

    return (folder / CHECKPOINT_FILE).exists()
