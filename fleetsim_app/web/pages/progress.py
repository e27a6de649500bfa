"""Step 3: a job under way, and the button that cancels it."""

import time
from typing import Any

from flask import Blueprint, abort, redirect, render_template
from werkzeug import Response

from fleetsim_app.web.jobs import Job
from fleetsim_app.web.pages.common import jobs
from fleetsim_app.web.pages.fields import history_fields
from fleetsim_app.web.remedies import with_fields

page = Blueprint("progress", __name__)

_STEPS = {"read": 1, "price": 3, "again": 3, "quote": 6, "plan": 6, "trial": 6}


@page.get("/jobs/<key>")
def show(key: str) -> Response | str:
    job = _job(key)
    if job.ended.is_set():
        return redirect(job.next_page, 303)
    return render_template("progress.html", job=job, step=_STEPS.get(job.kind))


@page.get("/jobs/<key>/status")
def status(key: str) -> dict[str, Any]:
    job, fields = _job(key), history_fields()
    return {
        "next": job.next_page if job.ended.is_set() else None,
        "stages": job.stages,
        "done": job.update.done,
        "total": job.update.total,
        "remark": job.update.note,
        "notes": [with_fields(note, fields) for note in job.notes],
        "seconds": int(time.monotonic() - job.started),
    }


@page.post("/jobs/<key>/cancel")
def cancel(key: str) -> Response:
    job = _job(key)
    jobs().cancel(job)
    return redirect(job.next_page, 303)


def _job(key: str) -> Job:
    return jobs().find(key) or abort(404)
