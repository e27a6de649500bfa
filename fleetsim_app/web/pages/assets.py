"""The reports' style, script and charting library, and the files that a user downloads."""

import json
from functools import cache
from importlib.resources import files

from flask import Blueprint, Response, abort, send_file
from plotly.offline import get_plotlyjs

from fleetsim_app.output import RUN_FILE
from fleetsim_app.reports.frame import PALETTE
from fleetsim_app.web.pages.common import workspace
from fleetsim_app.web.stored_rates import RATE_SHEET
from fleetsim_app.web.stored_report import REPORT_FILE

page = Blueprint("assets", __name__)

# Addresses change with the token, so a browser never keeps these past an upgrade.
_KEEP = {"Cache-Control": "private, max-age=86400"}
# Among the downloads, a price test's rates must not pass for a run's.
_NAMED_ALIKE = (RATE_SHEET, REPORT_FILE, "prices.csv")


@page.get("/report/page.css")
def report_style() -> Response:
    return Response(_of_reports("page.css"), headers=_KEEP, mimetype="text/css")


@page.get("/report/page.js")
def report_script() -> Response:
    script = f"const PALETTE = {json.dumps(PALETTE)};\n{_of_reports('page.js')}"
    return Response(script, headers=_KEEP, mimetype="text/javascript")


@page.get("/report/plotly.js")
def plotly() -> Response:
    return Response(get_plotlyjs(), headers=_KEEP, mimetype="text/javascript")


@page.get("/files/<path:path>")
def download(path: str) -> Response:
    """A file that is in a finished folder. It is saved, and never shown as part of this site."""
    folder, *names = path.split("/")
    file = workspace().find(folder, *names)
    if not (file and file.is_file() and workspace().find(folder, RUN_FILE)):
        abort(404)
    name = f"{folder}-{file.name}" if file.name in _NAMED_ALIKE else file.name
    return send_file(file, as_attachment=True, download_name=name)


@cache
def _of_reports(name: str) -> str:
    return (files("fleetsim_app.reports") / "assets" / name).read_text("utf-8")
