"""Where on the page each flag can be set, for the notes that name one."""

from flask import url_for

from fleetsim_app.web import settings
from fleetsim_app.web.reading import LOAD_ROLES, MAIN_ROLES, OTHER_ROLES, TRUCK_ROLES
from fleetsim_app.web.remedies import TRIAL, Field, Fields

AROUND = (("today", "Today's rates"), ("run", "The proposed rates"))

_PLACES = "Your own coordinates"


def history_fields(upload: str | None = None, run: str | None = None) -> Fields:
    """Those of steps 1 and 2, which link to the `upload`, and the price test of a `run`."""

    def on(screen: str, name: str) -> str | None:
        return upload and url_for(f"history.{screen}", upload=upload, _anchor=name)

    fields = {
        f"--{each.name}": Field(each.label, on("cost", each.name), each.choices)
        for each in settings.ALL
    }
    fields |= {
        f"--column {role}": Field(label, on("columns", f"role-{role}"))
        for role, label in (MAIN_ROLES | OTHER_ROLES).items()
    }
    test = run and url_for("using.show", run=run, _anchor="trial")
    return fields | {
        "--locations": Field(_PLACES, on("cost", "places")),
        TRIAL: Field("a price test", test),
    }


def use_fields() -> Fields:
    """Those of step 6, which stand right above their notes."""
    return {
        **{f"--column {role}": Field(label) for role, label in LOAD_ROLES.items()},
        **dict.fromkeys(("--day-first", "--month-first"), Field("Order of dates")),
        "--locations": Field(_PLACES),
        **{f"--truck-column {role}": Field(label) for role, label in TRUCK_ROLES.items()},
        "--fuel-surcharge": Field("Fuel surcharge"),
        "--run-basis": Field("Your history's prices"),
        "--offer-basis": Field("The file's offers"),
        "--date": Field("Day to plan"),
        "--weeks": Field("Weeks"),
        "--change": Field("Rates go up or down by"),
        "--around": Field("Around", choices=AROUND),
    }
