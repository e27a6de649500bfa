"""The screen for what cannot be shown."""

from flask import Blueprint, render_template
from werkzeug.exceptions import NotFound

from fleetsim import FleetsimError

page = Blueprint("errors", __name__)


@page.app_errorhandler(NotFound)
def not_found(_: NotFound) -> tuple[str, int]:
    return render_template("error.html", problem="There is no such run, file or job here."), 404


@page.app_errorhandler(FleetsimError)
@page.app_errorhandler(OSError)
def failed(error: Exception) -> tuple[str, int]:
    return render_template("error.html", problem=str(error)), 422
