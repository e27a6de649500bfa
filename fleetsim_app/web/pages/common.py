"""What the screens share: the folder, the jobs, and the way from one to the other."""

from datetime import datetime
from pathlib import Path
from typing import Any

from flask import abort, current_app, redirect, request, url_for
from werkzeug import Response

from fleetsim_app.output import RUN_FILE
from fleetsim_app.runs import read_record
from fleetsim_app.web.jobs import Job, Jobs
from fleetsim_app.web.workspace import UPLOADS, Workspace, safe_name

# A job that ends this soon is not worth a screen of progress.
_MOMENT_SECONDS = 1.0


def workspace() -> Workspace:
    found: Workspace = current_app.extensions["workspace"]
    return found


def jobs() -> Jobs:
    found: Jobs = current_app.extensions["jobs"]
    return found


def run_folder(name: str) -> Path:
    """The finished run that an address names."""
    folder = workspace().find_results(name) or abort(404)
    read_record(folder)
    return folder


def when_made(folder: Path) -> str:
    made = datetime.fromtimestamp((folder / RUN_FILE).stat().st_mtime)
    return f"{made.day} {made:%b %Y, %H:%M}"


def steps_of(run: Path) -> dict[str, Any]:
    """What the row of steps links to: the run, and the history behind it if the page has that."""
    upload = workspace().recall(run).get("upload")
    return {
        "run": run.name,
        "upload": upload if upload and workspace().find(UPLOADS, upload) else None,
    }


def keep_upload(field: str) -> Path | None:
    """Save the file in this field of the form, if it has one, in a new folder of its own."""
    sent = request.files.get(field)
    if not (sent and sent.filename):
        return None
    path = workspace().new_folder("upload") / safe_name(sent.filename)
    sent.save(path)
    return path


def begin(job: Job) -> Response:
    """Start a job, and show its progress or, if it is quick, what comes after it."""
    jobs().start(job)
    return redirect(job.next_page, 303) if job.ended.wait(_MOMENT_SECONDS) else watch(job)


def watch(job: Job) -> Response:
    return redirect(url_for("progress.show", key=job.key), 303)


def watch_if_running(subject: Path, *kinds: str) -> None:
    """A screen whose job is under way gives place to that job's progress."""
    for job in jobs().running(subject, *kinds):
        abort(watch(job))
