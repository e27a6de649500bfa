"""The numbers that tie rows together: those of a load, of its legs, and of its trip."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Ints
from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import MOST, Survey
from scenarios.tables import Sheet
from scenarios.tables.cells import TRUE_WORDS
from scenarios.tables.names import parse_texts, tidy
from scenarios.tables.numbers import NO_VALUE, parse_numbers

MOST_ROWS_A_LOAD = 5
MOST_DATES_A_TRIP = 3

_ID_WORDS = says.REFERENCE | says.CONSIGNMENT
_BARE_IDS = frozenset({"load", "order", "pro", "bol"})
_PART_LOAD = re.compile(
    r"(?i)ltl|ptl|partial|part.?load|less.than.truck.?load|groupage|grupaje|consolidad[oa]|parcial"
    r"|fracionad[oa]|partiel|teilladung|st(ü|ue?)ckgut"
)
_MODE = frozenset(
    {"class", "mode", "type", "service", "size", "ltl", "partial", "equipment", "load"}
)
# As a spreadsheet shows a long number, and as it is then saved again.
_ROUNDED = r"[0-9](?:[.,][0-9]{1,8})?[eE]\+[0-9]+|[1-9][0-9]{5}0{6,}"
_PLACEHOLDER = r"0+|9{4,}"
_KEPT_DIGITS = 15


def find_numbers(survey: Survey, skip: Collection[str]) -> None:
    """Give out the roles `leg`, `id` and `trip`."""
    for role, find in (("leg", _find_leg), ("id", _find_id), ("trip", _find_trip)):
        if role not in skip and (at := find(survey)) is not None:
            survey.roles[role] = at
    at = survey.roles.get("id")
    if at is None:
        if "leg" not in skip:
            survey.roles.pop("leg", None)
    elif not {"id", "trip"} & {*skip, *survey.roles.keys() - {"id"}} and _is_shared(survey, at):
        survey.roles["trip"] = survey.roles.pop("id")


def _find_leg(survey: Survey) -> int | None:
    allowed = says.LEG | says.REFERENCE | {"seq", "sequence", "order"}
    found = survey.free(lambda words: words & says.LEG and words <= allowed)
    return next((at for at in found if survey.sample.cells[at].nunique() > 1), None)


def _find_id(survey: Survey) -> int | None:
    """Of several, the one that tells most rows apart. A load may have a row for each charge."""

    def fits(words: says.Words) -> bool:
        is_numbered = words & says.REFERENCE or words <= _BARE_IDS
        return bool((words == {"id"} or words & says.CONSIGNMENT) and is_numbered)

    cells, rows = survey.sheet.cells, len(survey.sheet)
    counts = {at: cells[at].nunique() for at in survey.free(lambda w: fits(w) and w <= _ID_WORDS)}
    at = max(counts, key=lambda at: (counts[at], "trip" not in survey.words(at)), default=None)
    if at is None or counts[at] > rows / 2:
        return at
    if counts[at] <= rows / MOST_ROWS_A_LOAD and "leg" not in survey.roles:
        return None
    if "leg" in survey.roles or _has_credits(survey):
        return at
    # A number that comes back on other days, and on one lane, is that of a contract or a route.
    dates, lanes = (
        len(cells[[at, *(survey.roles[role] for role in roles)]].drop_duplicates())
        if survey.roles.keys() >= set(roles)
        else None
        for roles in (("date",), ("origin", "destination"))
    )
    return at if counts[at] > (dates or rows) / 2 or lanes == rows else None


def _has_credits(survey: Survey) -> bool:
    """Whether credits and the prices that they reverse are most of the rows."""
    prices = [survey.roles[role] for role in ("revenue", "rate") if role in survey.roles]
    return any((parse_numbers(survey.sample.cells[at]).values < 0).mean() > 0.1 for at in prices)


def _find_trip(survey: Survey) -> int | None:
    """A number that some rows share within a few days. Beside orders, a "Load #" is one."""

    def fits(words: says.Words) -> bool:
        names = says.TRIP | ({"load"} if "id" in survey.roles else set())
        return bool(words & names) and words <= names | says.REFERENCE

    if "date" not in survey.roles:
        return None
    for at in sorted(survey.free(fits), key=lambda at: "load" in survey.words(at)):
        texts = parse_texts(survey.sample.cells[at])
        if survey.is_mostly(at, np.array([bool(re.search(r"\d", text)) for text in texts])):
            codes = load_numbers(survey.sheet.cells[at])
            dates = survey.sheet.cells[survey.roles["date"]][codes >= 0].groupby(codes[codes >= 0])
            if (dates.size() > 1).any() and dates.nunique().median() <= MOST_DATES_A_TRIP:
                return at
    return None


def _is_shared(survey: Survey, at: int) -> bool:
    """Whether the rows under one number are several customers' loads, and not one load again."""
    cells = survey.sheet.cells
    customers = survey.free(lambda words: words - {"name"} in ({"customer"}, {"shipper"}))
    if not customers and "trip" not in survey.words(at):
        return False
    codes = load_numbers(cells[at])
    is_repeated = pd.Series(codes).duplicated(keep=False).to_numpy() & (codes >= 0)
    if not is_repeated.any():
        return False
    if "trip" in survey.words(at) and part_loads(survey.sheet)[is_repeated].mean() > MOST:
        return True
    rows = cells[is_repeated].groupby(codes[is_repeated])
    return any((rows[each].nunique() > 1).mean() > MOST for each in customers)


def part_loads(sheet: Sheet) -> Bools:
    """The rows that a column of classes or modes marks as less than a truckload."""
    marked = np.zeros(len(sheet), dtype=bool)
    for at, header in enumerate(sheet.headers):
        words = says.words_of(header)
        if words & _MODE and not words & (says.REFERENCE | says.WHEN | says.PRICE | says.DISTANCE):
            codes, texts = pd.factorize(sheet.cells[at])
            if len(texts) <= 100:
                yes = TRUE_WORDS if words - {"load"} in ({"ltl"}, {"partial"}) else ()
                marks = [_PART_LOAD.match(text) or text.lower() in yes for text in map(tidy, texts)]
                marked |= np.array([*marks, False], dtype=bool)[codes]
    return marked


def load_numbers(cells: "pd.Series[Any]") -> Ints:
    """A code for each number, and −1 where a cell tells no load from another."""
    codes, texts = _distinct(cells)
    has_digit = texts.str.contains("[0-9]").to_numpy(bool)
    is_void = texts.str.lower().isin(NO_VALUE) | texts.str.fullmatch(_PLACEHOLDER)
    # Among numbers, a word such as SPOT is none.
    is_word = ~has_digit & (has_digit.sum() > MOST * len(texts))
    merged = pd.factorize(texts.str.upper())[0]
    return np.append(np.where(is_void | is_word | _are_rounded(texts, cells), -1, merged), -1)[
        codes
    ]


def rounded_numbers(cells: "pd.Series[Any]") -> Bools:
    """The numbers that a spreadsheet has cut short, as in 4.50013E+11."""
    codes, texts = _distinct(cells)
    return np.append(_are_rounded(texts, cells), False)[codes]


def _distinct(cells: "pd.Series[Any]") -> tuple[Ints, "pd.Series[str]"]:
    codes, distinct = pd.factorize(cells)
    if not isinstance(distinct.dtype, pd.StringDtype):
        distinct = pd.Index(list(map(tidy, distinct.tolist())), dtype="str")
    return codes, pd.Series(distinct).str.strip()


def _are_rounded(texts: "pd.Series[str]", cells: "pd.Series[Any]") -> Bools:
    long = texts.str.fullmatch(f"[0-9]{{{_KEPT_DIGITS + 1},}}").to_numpy(bool)
    if long.any():
        are_floats = any(isinstance(cell, float) and cell > 2**53 for cell in cells.head(1000))
        long = long & (are_floats or texts[long].str.fullmatch(f".{{{_KEPT_DIGITS}}}0+").all())
    return np.asarray(texts.str.fullmatch(_ROUNDED).to_numpy(bool) | long)
