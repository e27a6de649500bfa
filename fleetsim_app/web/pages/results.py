"""Step 4: a run's report, what its fit assumed, and the details of a lane or a market."""

import json
from pathlib import Path
from typing import Any

from flask import Blueprint, render_template, request

from fleetsim_app.reports.wording import amount, percent
from fleetsim_app.runs import read_record
from fleetsim_app.web.pages.common import run_folder, steps_of, workspace
from fleetsim_app.web.pages.fields import history_fields
from fleetsim_app.web.remedies import key_to_flags, report_with_fields, with_fields
from fleetsim_app.web.stored_rates import stored_rates, towns_of
from fleetsim_app.web.stored_report import report_body, report_top
from fleetsim_app.web.workspace import without_upload_folders

page = Blueprint("results", __name__)
page.add_app_template_filter(amount)
page.add_app_template_filter(percent)
page.add_app_template_filter(with_fields)
page.add_app_template_filter(key_to_flags)
page.add_app_template_filter(without_upload_folders)

_MOST_LANES = 8


@page.get("/runs/<run>")
def show(run: str) -> str:
    folder = run_folder(run)
    steps, summary = steps_of(folder), read_record(folder)["summary"]
    fields = history_fields(**steps)
    return render_template(
        "results.html",
        **steps,
        name=report_top(folder).name,
        report=report_with_fields(report_body(folder), fields),
        fields=fields,
        is_held_by_hedge=summary.get("kept_today") and summary.get("hedge"),
        fit=account_of_fit(folder),
    )


@page.get("/runs/<run>/lane")
def lane(run: str) -> str:
    """Two places may have several lanes between them, as for each kind of equipment."""
    rates = stored_rates(run_folder(run))
    ends = request.args["origin"], request.args["destination"]
    lanes = [each for each in rates.lanes.values() if (each["origin"], each["destination"]) == ends]
    return render_template("lane.html", run=run, ends=ends, lanes=lanes, unit=rates.unit)


@page.get("/runs/<run>/market")
def market(run: str) -> str:
    folder = run_folder(run)
    rates = stored_rates(folder)
    name = rates.market_named(request.args["market"])
    lanes = [each for each in rates.lanes.values() if name in (each["origin"], each["destination"])]
    return render_template(
        "market.html",
        run=run,
        name=name,
        markets=[each for each in rates.markets if each["Market"] == name],
        lanes=lanes[:_MOST_LANES],
        towns=[town for town, market in towns_of(folder) if market == name],
        count=len(lanes),
        unit=rates.unit,
    )


def account_of_fit(run: Path) -> dict[str, Any]:
    """What `fit --json` said of the run's scenario. It is empty if that was not fitted."""
    file = workspace().find(run.name, "scenario", "fit.json")
    try:
        return dict(json.loads(file.read_bytes())) if file else {}
    except (ValueError, TypeError):
        return {}
