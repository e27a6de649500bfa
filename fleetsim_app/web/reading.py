"""How the user has said to read a file, and a reader's doubts as questions that a form can ask."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from werkzeug.datastructures import MultiDict

from scenarios import Doubt, ReadOptions
from scenarios.shipments import ROLES

MAIN_ROLES = {
    "date": "Date",
    "origin": "Origin",
    "destination": "Destination",
    "revenue": "Price per load",
    "rate": "Price per mile",
    "miles": "Distance",
}
_LABELS = {
    "won": "Won or lost",
    "id": "Load number",
    "booked": "Booking date",
    "time": "Time of day",
    "deadhead": "Empty distance",
    **{f"{side}_lat": f"{side.capitalize()} latitude" for side in ("origin", "destination")},
    **{f"{side}_lon": f"{side.capitalize()} longitude" for side in ("origin", "destination")},
}
OTHER_ROLES = {
    role: _LABELS.get(role, role.replace("_", " ").capitalize())
    for role in ROLES
    if role not in MAIN_ROLES
}
BID_ROLES = MAIN_ROLES | {"equipment": OTHER_ROLES["equipment"]}
LOAD_ROLES = BID_ROLES | {"id": OTHER_ROLES["id"], "status": "Booked or on offer"}
TRUCK_ROLES = {"place": "Trucks' column of places", "date": "Trucks' column of dates"}
_FORMAT_FIELDS = ("sheet", "encoding", "decimal", "year", "order")
_ORDERS = {"--day-first": "The day is first", "--month-first": "The month is first"}
_BASES = {"revenue": "per load", "rate": "per mile"}
_MOST_COLUMNS_SHOWN = 200


@dataclass(frozen=True)
class Reading:
    """The header chosen for some roles, with "" for none, and what was said of the `format`."""

    columns: dict[str, str] = field(default_factory=dict)
    format: dict[str, str] = field(default_factory=dict)

    def revised(self, form: MultiDict[str, str], shown: dict[str, str]) -> "Reading":
        """With a form's answers, and those of its lists that were moved from what was `shown`."""
        said = self.format | {name: form[name].strip() for name in _FORMAT_FIELDS if name in form}
        roles = (role for role in (*ROLES, *LOAD_ROLES) if f"role-{role}" in form)
        listed = {role: form[f"role-{role}"] for role in roles}
        chosen = {role: header for role, header in listed.items() if header != shown.get(role, "")}
        for answer in (form[name] for name in form if name.startswith("answer-")):
            role, _, header = answer.partition("=")
            if answer in _ORDERS:
                said["order"] = answer
            elif role in ROLES:
                chosen[role] = header
        # A column has one role, so a new choice frees it from an earlier one.
        taken = set(filter(None, chosen.values()))
        kept = {role: header for role, header in self.columns.items() if header not in taken}
        return Reading(kept | chosen, {name: text for name, text in said.items() if text})

    def options(self) -> ReadOptions:
        said = self.format
        return ReadOptions(
            sheet=said.get("sheet"),
            encoding=said.get("encoding"),
            decimal=said.get("decimal"),
            day_first=said["order"] == "--day-first" if said.get("order") in _ORDERS else None,
            year=int(said["year"]) if said.get("year", "").isdecimal() else None,
        )

    def flags(self) -> list[str]:
        """The same choices, for a command."""
        words = [f"--column={role}={header}" for role, header in self.columns.items()]
        words += [f"--{name}={text}" for name, text in self.format.items() if name != "order"]
        return words + [order for order in _ORDERS if order == self.format.get("order")]


def shown_table(rows: pd.DataFrame) -> dict[str, Any]:
    """Rows of text, as the page keeps and shows them."""
    rows = rows.iloc[:, :_MOST_COLUMNS_SHOWN]
    return {"headers": list(map(str, rows.columns)), "rows": rows.to_numpy().tolist()}


def question(doubt: Doubt, headers: list[str]) -> dict[str, Any]:
    """A doubt with its `choices`, each an answer that `Reading.revised` takes and its label."""
    choices = [(option, _ORDERS[option]) for option in doubt.options if option in _ORDERS]
    roles = [role for role in ROLES if f"--column {role}=HEADER" in doubt.options]
    for header in doubt.candidates or headers:
        choices += [
            (f"{role}={header}", f"{header}, {_BASES[role]}" if len(roles) > 1 else header)
            for role in roles
        ]
    return {
        "question": doubt.question,
        "problem": doubt.problem,
        "choices": choices,
        "candidates": doubt.candidates,
        # With no column that fits, the answer may be to mend the file, which `problem` explains.
        "needs_reason": not choices or bool(roles and not doubt.candidates),
    }
