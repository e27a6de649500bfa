"""Step 6: downloads, and a bid file, today's trucks or a price test, priced from a run."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from werkzeug import Response

from fleetsim import InputError
from fleetsim_app.web.jobs import Job
from fleetsim_app.web.pages.common import (
    begin,
    keep_upload,
    run_folder,
    steps_of,
    watch_if_running,
    workspace,
)
from fleetsim_app.web.pages.fields import AROUND, use_fields
from fleetsim_app.web.reading import BID_ROLES, LOAD_ROLES, TRUCK_ROLES, Reading
from fleetsim_app.web.remedies import report_with_fields
from fleetsim_app.web.stored_rates import stored_rates
from fleetsim_app.web.stored_report import report_body, report_top
from fleetsim_app.web.tasks import uses

page = Blueprint("using", __name__)


@dataclass(frozen=True)
class _Use:
    """A task, and the fields of its form: the files that it needs, and any other.

    The user can choose the columns of the last of the needed files.
    """

    title: str
    task: uses.Use
    needed_files: tuple[str, ...]
    fields: tuple[str, ...]
    optional_files: tuple[str, ...] = ()


_USES = {
    "quote": _Use(
        "Pricing the bid file",
        uses.quote_bids,
        ("bids",),
        ("fuel-surcharge", "minimum-charge", "run-basis", "offer-basis"),
        ("places",),
    ),
    "plan": _Use(
        "Planning the day",
        uses.plan_today,
        ("trucks", "loads"),
        ("date", *(f"truck-{role}" for role in TRUCK_ROLES)),
        ("places",),
    ),
    "trial": _Use(
        "Designing a price test", uses.design_test, (), ("weeks", "change", "around"), ("hold",)
    ),
}


@page.get("/runs/<run>/use")
def show(run: str) -> str:
    folder = run_folder(run)
    watch_if_running(folder, *_USES)
    state = workspace().recall(folder)
    forms = {kind: _form(state, kind) | {"outcome": state.get(kind, {})} for kind in _USES}
    rates, repriced = stored_rates(folder), state.get("again", {}).get("result", {}).get("run")
    return render_template(
        "using.html",
        **steps_of(folder),
        name=report_top(folder).name,
        unit=rates.unit,
        forms=forms,
        fields=use_fields(),
        roles={"bids": BID_ROLES, "loads": LOAD_ROLES, "trucks": TRUCK_ROLES},
        around=AROUND,
        repriced=repriced if repriced and workspace().find(repriced) else None,
        has_own_rates=any(
            key in rates.lanes and rate != rates.lanes[key]["proposed"]
            for key, rate in state.get("locks", {}).items()
        ),
    )


@page.post("/runs/<run>/use/<kind>")
def start(run: str, kind: str) -> Response:
    """Files stay from one try to the next, so that a doubt is settled without a second drop."""
    folder, use = run_folder(run), _USES.get(kind) or abort(404)
    before = _form(workspace().recall(folder), kind)
    sent = {field: keep_upload(field) for field in (*use.needed_files, *use.optional_files)}
    new = {field: workspace().relative(path).as_posix() for field, path in sent.items() if path}
    given_up = {name for name in use.optional_files if f"keep-{name}" not in request.form}
    files = {name: file for name, file in before["files"].items() if name not in given_up} | new
    is_made_up = "made-up" in request.form
    if not (is_made_up or files.keys() >= set(use.needed_files)):
        raise InputError("Choose each of the files first.")
    seen, reading = None, Reading()
    if new.keys().isdisjoint(use.needed_files[-1:]):
        seen = before["seen"]
        reading = Reading(**before["reading"]).revised(
            request.form, seen["columns"] if seen else {}
        )
    typed = {name: text for name in use.fields if (text := request.form.get(name, "").strip())}
    form = {"files": files, "typed": typed, "reading": asdict(reading), "seen": seen}
    workspace().remember(folder, **{f"{kind}-form": form})
    out, paths = workspace().new_folder(kind), {name: Path(file) for name, file in files.items()}
    order = uses.Order(Path(run), paths, typed, reading, Path(out.name))
    task = (
        partial(uses.on_made_up_files, use.task, order) if is_made_up else partial(use.task, order)
    )
    back = url_for(".show", run=run, _anchor=kind)
    return begin(Job(use.title, folder, kind, task, back, out=out))


@page.get("/runs/<run>/plans/<plan>")
def plan(run: str, plan: str) -> str:
    report = report_body(workspace().find_results(plan) or abort(404)) or abort(404)
    report = report_with_fields(report, use_fields())
    return render_template("plan.html", **steps_of(run_folder(run)), plan=plan, report=report)


def _form(state: dict[str, Any], kind: str) -> dict[str, Any]:
    """What a form holds. The columns that were `seen` outlast a failure, so it can be put right."""
    form: dict[str, Any] = {"files": {}, "typed": {}, "reading": {}, "seen": None}
    form |= state.get(f"{kind}-form", {})
    if seen := state.get(kind, {}).get("result", {}).get("seen") or form["seen"]:
        form["seen"] = seen | {"columns": seen["columns"] | form["reading"].get("columns", {})}
    return form
