"""Two runs side by side, and their rates on the same loads."""

from functools import partial
from pathlib import Path

from flask import Blueprint, render_template, request, url_for
from werkzeug import Response

from fleetsim import InputError
from fleetsim_app.web import settings
from fleetsim_app.web.jobs import Job
from fleetsim_app.web.pages.common import begin, run_folder, watch_if_running, workspace
from fleetsim_app.web.pages.fields import history_fields
from fleetsim_app.web.pages.home import listed_run
from fleetsim_app.web.remedies import report_with_fields
from fleetsim_app.web.stored_report import report_body
from fleetsim_app.web.tasks.changes import compare_runs

page = Blueprint("comparing", __name__)


@page.post("/compare")
def start() -> Response:
    chosen = {run_folder(name) for name in request.form.getlist("run")}
    if len(chosen) != 2:
        raise InputError("Tick two runs to compare.")
    newer, older = (folder for folder in workspace().finished() if folder in chosen)
    out = workspace().new_folder("comparison")
    task = partial(compare_runs, Path(newer.name), Path(older.name), Path(out.name))
    shown = url_for(".show", older=older.name, newer=newer.name)
    title = f"Comparing {older.name} and {newer.name}"
    return begin(Job(title, newer, _kind(older.name), task, shown, out=out))


@page.get("/compare/<older>/<newer>")
def show(older: str, newer: str) -> str:
    folders = run_folder(older), run_folder(newer)
    watch_if_running(folders[1], _kind(older))
    outcome = workspace().recall(folders[1]).get(_kind(older), {})
    written = "result" in outcome and workspace().find_results(outcome["result"]["folder"])
    return render_template(
        "comparing.html",
        runs=list(map(listed_run, folders)),
        differing=_differing_settings(*folders),
        outcome=outcome,
        report=report_with_fields(report_body(written), history_fields(run=newer))
        if written
        else None,
    )


def _kind(older: str) -> str:
    return f"against {older}"


def _differing_settings(*runs: Path) -> list[tuple[str, str, str]]:
    """Each setting's label and its two values, where the page made both runs."""
    first, second = (workspace().recall(run).get("settings") for run in runs)
    if not (first and second):
        return []
    labels = {"cost": "Running cost", "unit": "Cost per"}
    labels |= {setting.name: setting.label for setting in settings.ALL}
    return [
        (label, first.get(name, "assumed"), second.get(name, "assumed"))
        for name, label in labels.items()
        if first.get(name) != second.get(name)
    ]
