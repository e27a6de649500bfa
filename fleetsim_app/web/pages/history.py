"""Steps 1 and 2: a history and its columns, and then the cost and what is assumed."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from fleetsim_app.web import settings
from fleetsim_app.web.jobs import Job
from fleetsim_app.web.pages.common import begin, keep_upload, watch_if_running, when_made, workspace
from fleetsim_app.web.reading import MAIN_ROLES, OTHER_ROLES, Reading
from fleetsim_app.web.tasks.histories import make_up_history, price_history, read_history
from fleetsim_app.web.worker import Task
from fleetsim_app.web.workspace import UPLOADS
from scenarios import example

page = Blueprint("history", __name__)

_MADE_UP_FILE = "Made-up carrier.csv"


@page.post("/histories")
def add() -> Response:
    """A dropped file. It starts with the settings of the last one, so that none is typed twice."""
    if (file := keep_upload("history")) is None:
        return redirect(url_for("home.show"), 303)
    earlier = map(workspace().recall, workspace().uploads())
    last = next((state for state in earlier if not state.get("is_made_up")), {})
    workspace().remember(file.parent, file=file.name, settings=last.get("settings", {}))
    return _read(file.parent, partial(read_history, workspace().relative(file), Reading()))


@page.post("/histories/made-up")
def add_made_up() -> Response:
    folder, typed = workspace().new_folder("upload"), {"cost": f"{example().cost_per_mile:g}"}
    workspace().remember(folder, file=_MADE_UP_FILE, settings=typed, is_made_up=True)
    return _read(folder, partial(make_up_history, workspace().relative(folder / _MADE_UP_FILE)))


@page.get("/histories/<upload>")
def columns(upload: str) -> str:
    folder, state = _opened(upload)
    watch_if_running(folder, "read", "price")
    return render_template(
        "columns.html",
        **_steps(upload, state),
        outcome=state.get("read", {}),
        seen=_seen(state),
        reading=_reading(state),
        main_roles=MAIN_ROLES,
        other_roles=OTHER_ROLES,
    )


@page.post("/histories/<upload>")
def choose_columns(upload: str) -> Response:
    folder, state = _opened(upload)
    action, before = request.form.get("action"), _reading(state)
    shown = _seen(state).get("columns", {})
    reading = Reading() if action == "reset" else before.revised(request.form, shown)
    onward = url_for(".cost", upload=upload) if action == "continue" else None
    if onward and reading == before and "result" in state.get("read", {}):
        return redirect(onward, 303)
    workspace().remember(folder, reading=asdict(reading), price={})
    return _read(folder, partial(read_history, _file(folder, state), reading), onward)


@page.get("/histories/<upload>/cost")
def cost(upload: str) -> Response | str:
    folder, state = _opened(upload)
    watch_if_running(folder, "read", "price")
    if "result" not in state.get("read", {}):
        return redirect(url_for(".columns", upload=upload), 303)
    return render_template(
        "cost.html",
        **_steps(upload, state),
        outcome=state.get("price", {}),
        typed={"unit": _seen(state)["unit"]} | state["settings"],
        places=state.get("places") and Path(state["places"]).name,
        assumed=(*settings.ASSUMED, *_test_settings()),
        further=settings.FURTHER,
    )


@page.post("/histories/<upload>/cost")
def price(upload: str) -> Response:
    folder, state = _opened(upload)
    watch_if_running(folder, "read", "price")
    typed = settings.typed_settings(request.form)
    if settings.TEST.name not in typed:
        typed.pop(settings.TEST_START.name, None)
    elif typed[settings.TEST.name] not in dict(_price_tests()):
        abort(404)
    places = state.get("places") if "keep-places" in request.form else None
    if sent := keep_upload("places"):
        places = str(workspace().relative(sent))
    workspace().remember(folder, settings=typed, places=places)
    flags = [*_reading(state).flags(), *settings.as_flags(typed)]
    flags += [f"--locations={places}"] if places else []
    out = workspace().new_folder("run")
    return begin(
        Job(
            f"Pricing {state['file']}",
            folder,
            "price",
            partial(price_history, _file(folder, state), flags, workspace().relative(out)),
            back=url_for(".cost", upload=upload),
            onward=url_for("results.show", run=out.name),
            out=out,
            noted={"upload": upload, "settings": typed},
        )
    )


def _price_tests() -> tuple[tuple[str, str], ...]:
    """The folder of each test that was designed here, and what tells it from the others."""
    folders = (each for each in workspace().finished() if (each / "trial.csv").is_file())
    return tuple((each.name, f"{each.name}, {when_made(each)}") for each in folders)


def _test_settings() -> tuple[settings.Setting, ...]:
    tests = _price_tests()
    return (replace(settings.TEST, choices=tests), settings.TEST_START) if tests else ()


def _opened(upload: str) -> tuple[Path, dict[str, Any]]:
    folder = workspace().find(UPLOADS, upload) or abort(404)
    state = workspace().recall(folder)
    return (folder, state) if "file" in state else abort(404)


def _read(folder: Path, task: Task, onward: str | None = None) -> Response:
    title = f"Reading {workspace().recall(folder)['file']}"
    return begin(Job(title, folder, "read", task, url_for(".columns", upload=folder.name), onward))


def _file(folder: Path, state: dict[str, Any]) -> Path:
    return workspace().relative(folder) / str(state["file"])


def _reading(state: dict[str, Any]) -> Reading:
    return Reading(**state.get("reading", {}))


def _seen(state: dict[str, Any]) -> dict[str, Any]:
    """The table and its columns, which a reading gives whether or not it leaves doubts."""
    outcome = state.get("read", {})
    return dict(outcome.get("result", outcome))


def _steps(upload: str, state: dict[str, Any]) -> dict[str, Any]:
    run = state.get("price", {}).get("result", {}).get("run")
    return {
        "upload": upload,
        "run": run if run and workspace().find(run) else None,
        "file": state["file"],
    }
