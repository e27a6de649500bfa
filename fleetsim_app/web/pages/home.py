"""The first screen: a place to drop a history, the jobs under way, and earlier runs."""

from pathlib import Path
from typing import Any

from flask import Blueprint, render_template

from fleetsim import InputError
from fleetsim_app.runs import read_record
from fleetsim_app.web import settings
from fleetsim_app.web.pages.common import jobs, when_made, workspace
from fleetsim_app.web.stored_report import report_top

page = Blueprint("home", __name__)

_RECENT_FILES = 5


@page.get("/")
def show() -> str:
    runs = list(filter(None, map(listed_run, workspace().finished())))
    recent = workspace().uploads()[:_RECENT_FILES]
    uploads = [(each.name, workspace().recall(each).get("file")) for each in recent]
    return render_template("home.html", runs=runs, uploads=uploads, running=jobs().running())


def listed_run(folder: Path) -> dict[str, Any] | None:
    """What tells a run from the others, or None for a folder that is no run of `optimize`."""
    try:
        read_record(folder)
    except InputError:
        return None
    top, state = report_top(folder), workspace().recall(folder)
    return {
        "folder": folder.name,
        "name": top.name,
        "made": when_made(folder),
        "headlines": top.headlines,
        "remark": state.get("remark", ""),
        "settings": settings.in_words(state.get("settings", {})),
    }
