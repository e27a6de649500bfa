"""Run a study to its tables and report, or open one that has been run."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from fleetsim import InputError, Progress
from fleetsim.dead_ends import dead_end_notices
from fleetsim.fingerprint import fingerprint
from fleetsim.processes import Processes
from fleetsim.progress import silent
from fleetsim.workers import worker_count
from fleetsim_app import output
from fleetsim_app.executors.cluster import cluster
from fleetsim_app.studies.dispatch import Dispatcher, missing_cells
from fleetsim_app.studies.plan import Cell, plan_cells, study_inputs
from fleetsim_app.studies.result import Outcome, StudyResult
from fleetsim_app.studies.spec import StudyFile, read_study, study_of
from fleetsim_app.studies.store import CELLS, Store, choose_study_folder, is_study, read_json
from scenarios.tables import Notify


def run_study(
    file: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
    notify: Notify | None = None,
) -> StudyResult:
    """Work out the cells that `out` lacks, then write the tables and the report there.

    `file` is a study file or a bundled example's name, and `out` is by default `runs/<its name>`.
    It may also be a dict with a file's keys, in which `scenarios`, `prices` and `policies` can each
    be a dict of objects by name.

    Cells run in `workers` local processes, on the Dask cluster at `scheduler`, or on an `executor`
    of your own, with the same results. One that fails is recorded, and tried again by the next
    run. `overwrite` discards what is saved.
    """
    if scheduler is not None and executor is not None:
        raise InputError("give a scheduler or an executor, not both")
    cores, study = (
        worker_count(workers),
        study_of(file) if isinstance(file, Mapping) else read_study(file),
    )
    cells = plan_cells(study, notify)
    folder = Path("runs", study.path.stem) if out is None else Path(out)
    store = Store(choose_study_folder(folder, overwrite=overwrite, inputs=study_inputs(study)))
    layout = _layout(study, cells)
    with _executor(cores, scheduler, executor, notify) as chosen:
        store.open(fingerprint(layout), overwrite=overwrite)
        missing = missing_cells(cells, store)
        # Where cells are fewer than cores, each gets threads for its compiled loops.
        threads = max(1, cores // max(1, len(missing))) if isinstance(chosen, Processes) else 1
        Dispatcher(store, chosen, threads, progress).run(missing)
    result = _assemble(layout, store, len(missing))
    _publish(result, study, layout)
    return result


def load_study(folder: str | PathLike[str]) -> StudyResult:
    """Open the folder of a finished study."""
    folder = Path(folder)
    if not is_study(folder):
        raise InputError("this is not a study's folder; give the --out of `fleetsim study`", folder)
    path = folder / output.RUN_FILE
    if not path.is_file():
        raise InputError("this study is not finished; run `fleetsim study` again", folder)
    record = read_json(path) or {}
    if record.get("plan") != fingerprint(record.get("layout")):
        raise InputError("this file is damaged; run `fleetsim study` again", path)
    return _assemble(record["layout"], Store(folder), computed=0)


def _executor(
    cores: int, scheduler: str | None, executor: Executor | None, notify: Notify | None
) -> AbstractContextManager[Executor]:
    if executor is not None:
        return nullcontext(executor)
    return Processes(cores) if scheduler is None else cluster(scheduler, notify)


def _layout(study: StudyFile, cells: Sequence[Cell]) -> dict[str, Any]:
    """All that the tables need but the saved cells, which it lists in the order of the grid."""
    scenarios = {cell.labels["scenario"]: cell.trial.scenario for cell in cells}
    notes = []
    for name, scenario in scenarios.items():
        caveats = [scenario.description] if scenario.description else []
        if scenario.repeats:
            caveats.append(f"Profit is per cycle of {scenario.periods:,} periods.")
        if scenario.elasticity_source == "assumed":
            caveats.append("What other prices earn rests on an assumed elasticity.")
        caveats += dead_end_notices(scenario)
        if scenario.has_notional_costs:
            caveats.append(
                "Profit here is net of an inferred cost for each load refused, which nobody pays. "
                "fleetsim evaluate gives the cash."
            )
        notes += [f"{name}: {' '.join(caveats)}"] if caveats else []
    if study.spec.vehicle_cost:
        notes.append(f"Profit is after {study.spec.vehicle_cost:,g} for each vehicle and period.")
    return {
        "title": study.spec.title or study.path.stem,
        "axes": study.spec.axes,
        "notes": notes,
        "cells": [[cell.trial.key, cell.fleet_cost] for cell in cells],
    }


def _assemble(layout: dict[str, Any], store: Store, computed: int) -> StudyResult:
    axes, outcomes = layout["axes"], []
    for levels, (key, fleet_cost) in zip(product(*axes.values()), layout["cells"], strict=True):
        record = store.read(CELLS, key)
        if record is None:
            path = store.folder / CELLS / f"{key}.json"
            raise InputError("this is missing or damaged; run `fleetsim study` again", path)
        outcomes.append(Outcome(dict(zip(axes, levels, strict=True)), fleet_cost, record))
    return StudyResult(
        title=layout["title"],
        folder=store.folder,
        axes=axes,
        notes=[*layout["notes"], *_unsettled_notes(outcomes)],
        computed=computed,
        _outcomes=outcomes,
    )


def _unsettled_notes(outcomes: Sequence[Outcome]) -> list[str]:
    unsettled = sum(outcome.settling["settled"] is False for outcome in outcomes)
    note = (
        f"Profit has not settled in {unsettled:,} of {len(outcomes):,} cells, so a long run may "
        "earn an amount outside their intervals. The column settled in results.csv shows which."
    )
    return [note] if unsettled else []


def _publish(result: StudyResult, study: StudyFile, layout: dict[str, Any]) -> None:
    # Workers import this package too, and have no use for Plotly.
    from fleetsim_app.reports.study import study_report

    with output.staged(result.folder) as staging:
        (staging / "study.toml").write_text(study.text, encoding="utf-8", errors="replace")
        report = study_report(result)
        output.write_result(
            staging, "study", result, report, plan=fingerprint(layout), layout=layout
        )
