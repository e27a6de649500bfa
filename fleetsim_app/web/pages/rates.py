"""Step 5: the user's own rates on some lanes, what they cost, and the rest priced around them."""

import math
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from werkzeug import Response

from fleetsim_app.runs import read_record
from fleetsim_app.web import settings
from fleetsim_app.web.jobs import Job
from fleetsim_app.web.pages.common import (
    begin,
    jobs,
    run_folder,
    steps_of,
    watch_if_running,
    workspace,
)
from fleetsim_app.web.stored_rates import stored_rates, towns_of
from fleetsim_app.web.stored_report import report_top
from fleetsim_app.web.tasks.changes import price_again, try_rates
from fleetsim_app.web.workspace import safe_name
from scenarios.tables.names import counted

page = Blueprint("rates", __name__)


@page.get("/runs/<run>/rates")
def show(run: str) -> str:
    folder = run_folder(run)
    watch_if_running(folder, "again")
    state, trying = workspace().recall(folder), jobs().running(folder, "try")
    return render_template(
        "rates.html",
        **steps_of(folder),
        name=report_top(folder).name,
        unit=stored_rates(folder).unit,
        again=state.get("again", {}),
        trying=_status_address(trying[0]) if trying else "",
        outcome={} if trying else state.get("try", {}),
    )


@page.get("/runs/<run>/lanes")
def lanes(run: str) -> dict[str, Any]:
    folder = run_folder(run)
    rates = stored_rates(folder)
    rows = [{"key": key, **lane} for key, lane in rates.lanes.items()]
    towns = towns_of(folder)
    return {"lanes": rows, "naming": rates.naming, "towns": towns, "locks": _locks(folder)}


@page.put("/runs/<run>/locks")
def keep_locks(run: str) -> dict[str, Any]:
    """Every lock, by the key of its lane. What earlier locks cost no longer holds."""
    folder, locks = run_folder(run), request.get_json()
    known = stored_rates(folder).lanes
    if not (isinstance(locks, dict) and locks.keys() <= known.keys()):
        abort(400)
    if not all(isinstance(rate, int | float) and 0 <= rate < math.inf for rate in locks.values()):
        abort(400)
    for job in jobs().running(folder, "try"):
        jobs().cancel(job)
    workspace().remember(folder, locks=locks, **{"try": {}, "again": {}})
    return {"locked": len(locks)}


@page.post("/runs/<run>/try")
def try_them(run: str) -> dict[str, Any]:
    folder = run_folder(run)
    task = partial(try_rates, Path(run), stored_rates(folder).price_file(_locks(folder)))
    job = Job("Trying your rates", folder, "try", task, url_for(".show", run=run))
    jobs().start(job)
    return {"status": _status_address(job)}


@page.get("/runs/<run>/try")
def verdict(run: str) -> str:
    return render_template(
        "verdict.html", outcome=workspace().recall(run_folder(run)).get("try", {})
    )


@page.post("/runs/<run>/again")
def again(run: str) -> Response:
    folder = run_folder(run)
    watch_if_running(folder, "again")
    state, name = workspace().recall(folder), report_top(folder).name
    locks, typed = stored_rates(folder).price_file(_locks(folder)), state.get("settings", {})
    seed = {"seed": str(read_record(folder)["summary"]["seed"])}
    flags = settings.as_flags(typed | seed, only=settings.OF_THE_SEARCH)
    out = workspace().new_folder("run")
    remark = f"{run}, with {counted(len(locks), 'lane')} locked"
    return begin(
        Job(
            f"Pricing {name} around your rates",
            folder,
            "again",
            partial(price_again, Path(run), safe_name(name), locks, flags, Path(out.name)),
            back=url_for(".show", run=run),
            onward=url_for("results.show", run=out.name),
            out=out,
            noted={"upload": state.get("upload"), "settings": typed, "remark": remark},
        )
    )


def _locks(run: Path) -> dict[str, float]:
    """The user's, less any on a lane that the folder no longer has; or at first the run's own."""
    rates = stored_rates(run)
    kept = workspace().recall(run).get("locks", rates.first_locks())
    return {key: rate for key, rate in kept.items() if key in rates.lanes}


def _status_address(job: Job) -> str:
    return url_for("progress.status", key=job.key)
