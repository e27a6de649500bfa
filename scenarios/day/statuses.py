"""Whether a load is booked, on offer or closed, and whether a truck is in service."""

from typing import Literal

import numpy as np
import pandas as pd

from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import Survey
from scenarios.tables import Sheet
from scenarios.tables.cells import FALSE_WORDS, TRUE_WORDS
from scenarios.tables.columns import header_words
from scenarios.tables.names import Texts, parse_texts
from scenarios.tables.numbers import NO_VALUE

Status = Literal["booked", "offer", "closed", "unknown"]

_BOOKED = says.WON | {
    *("committed", "confirmed", "covered", "assigned", "planned", "scheduled", "firm", "must"),
    *("contract", "contracted", "dispatched", "commit", "book"),
}
_OFFER = (says.OPEN - {"active"}) | {
    *("offer", "offered", "tender", "tendered", "quote", "spot", "available", "posted", "bid"),
    *("optional", "unbooked", "unconfirmed", "tentative", "requested", "board"),
}
_CLOSED = (says.CANCELLED | says.LOST | says.HAULED | {"transit", "picked", "closed", "paid"}) - {
    "dispatched"
}
_OUT_OF_SERVICE = frozenset(
    {"oos", "shop", "repair", "repairs", "maintenance", "breakdown", "down", "inactive", "sold"}
    | {"unavailable", "unseated", "vacation", "off", "sick", "wrecked", "terminated"}
)
IN_SERVICE = frozenset({"service", "available", "active"})
_FILLER = says.CONSIGNMENT | says.STATUS | {"is", "on", "flag", "y", "n", "or", "per", "yes", "no"}


def find_load_status(survey: Survey) -> int | None:
    """A column headed as a status or as "Booked", or else any whose cells read as statuses."""
    ranks = {}
    for at in survey.free(lambda _: True):
        words, found = survey.words(at), load_statuses(survey.sample, at)
        is_filled = parse_texts(survey.sample.cells[at], blanks=NO_VALUE) != ""
        is_read = survey.is_mostly(at, is_filled & (found != "unknown"))
        if words & says.STATUS or (is_read and is_filled.any()):
            is_plain = not (words - _FILLER) - _BOOKED - _OFFER
            ranks[at] = (not is_read, not is_plain, bool(words & says.WHEN), at)
    return min(ranks, key=ranks.__getitem__, default=None)


def load_statuses(sheet: Sheet, at: int) -> Texts:
    """Each row's `Status`. Under a header such as "Booked", a yes or a date says that it is."""
    asked = set(header_words(sheet.headers[at])) - _FILLER - says.WHEN
    if asked and asked <= _BOOKED:
        yes, no = "booked", "offer"
    elif asked and asked <= _OFFER and not says.words_of(sheet.headers[at]) & says.WHEN:
        yes, no = "offer", "booked"
    else:
        yes = no = "unknown"
    answers = dict.fromkeys(TRUE_WORDS, yes) | dict.fromkeys(FALSE_WORDS, no) | {"": "offer"}
    codes, texts = pd.factorize(parse_texts(sheet.cells[at], blanks=NO_VALUE))
    found = [
        answers.get(text.lower())
        or ("booked" if yes == "booked" and _is_date(text) else _status(text))
        for text in texts
    ]
    return np.array(found, dtype=object)[codes]


def _is_date(text: str) -> bool:
    return text[0].isdigit() and any(mark in text for mark in "/-")


def _status(text: str) -> Status:
    words = set(header_words(text[:100]))
    if words & says.NEGATIONS:
        return "offer" if words & _BOOKED else "unknown"
    if words & _CLOSED:
        return "closed"
    # "Offer accepted" is booked, and "Pending award" is not yet.
    if words & _BOOKED and not words & {"pending", "tentative"}:
        return "booked"
    return "offer" if words & _OFFER else "unknown"


def is_out_of_service(text: str, header: str) -> bool:
    """Whether a truck's status rules it out, or a "no" under a header such as "Active"."""
    words = set(header_words(text[:100]))
    if text.lower() in FALSE_WORDS:
        return bool(set(header_words(header)) & IN_SERVICE) and "out" not in header_words(header)
    return bool(words & _OUT_OF_SERVICE or (words & {"out", "not"} and words & IN_SERVICE))
