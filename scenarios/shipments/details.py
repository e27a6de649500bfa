"""What a history may also say of each load: its booking, its truck, its deadhead, its equipment.

Finding or reading these never stops a command: a cell that cannot be read is blank.
"""

from collections.abc import Callable, Collection
from contextlib import suppress

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats
from scenarios.geography import KM_PER_MILE
from scenarios.shipments import vocabulary as says
from scenarios.shipments.equipment import equipment_names, kind_of, merged_spellings
from scenarios.shipments.survey import MOST, Survey
from scenarios.shipments.years import dates_near
from scenarios.tables import Column, Table, parse_table
from scenarios.tables.cells import FALSE_WORDS, TRUE_WORDS
from scenarios.tables.dates import Times
from scenarios.tables.names import Texts, parse_texts
from scenarios.tables.numbers import NO_VALUE

DETAILS = ("booked", "truck", "deadhead", "equipment")
MOST_KINDS = 30

_DEADHEAD = Column("deadhead", minimum=0, maximum=1e7)
_UNASSIGNED = NO_VALUE | {"0", "unassigned", "unknown", "tba"}
_TYPE = frozenset({"type", "kind", "class", "category"})
_TO_PICKUP = says.SIDES["origin"] | {"to", "up", "head", "dead"}

Ranks = dict[int, tuple[int, ...]]


def find_details(survey: Survey, skip: Collection[str]) -> None:
    """Give out these roles from the columns that are left. A tie goes by name."""
    finders: dict[str, Callable[[Survey], Ranks]] = {
        "booked": _bookings,
        "deadhead": _deadheads,
        "equipment": _equipment,
        "truck": _trucks,
    }
    for role, find in finders.items():
        if role not in skip and (ranks := find(survey)):
            headers = survey.sheet.headers
            survey.roles[role] = min((rank, headers[at], at) for at, rank in ranks.items())[2]


def _bookings(survey: Survey) -> Ranks:
    def fits(words: says.Words) -> bool:
        allowed = says.BOOKED | says.ENTERED | says.WHEN | says.CONSIGNMENT | {"at", "on", "of"}
        return bool(words & (says.BOOKED | says.ENTERED)) and words <= allowed

    return {
        at: (not survey.words(at) & says.BOOKED,)
        for at in survey.free(fits)
        if survey.holds_dates(at) or survey.holds_yearless_dates(at)
    }


def _deadheads(survey: Survey) -> Ranks:
    def fits(words: says.Words) -> bool:
        is_empty = words & says.EMPTY or {"dead", "head"} <= words
        return bool(is_empty) and words <= says.EMPTY | says.DISTANCE | _TO_PICKUP

    # A bare "Empty" may be a column of ones and noughts.
    return {
        at: (not survey.words(at) & _TO_PICKUP,)
        for at in survey.free(fits)
        if survey.holds_numbers(at) and (survey.words(at) != {"empty"} or survey.varies(at))
    }


def _equipment(survey: Survey) -> Ranks:
    """A "Trailer" may hold numbers, and a "Truck" or a "Type" kinds: the cells tell."""
    ranks: Ranks = {}
    for at in survey.free(lambda words: words & (says.EQUIPMENT | says.TRUCK | _TYPE | {"mode"})):
        words, texts = survey.words(at), _filled(survey, at)
        if not len(texts) or len(set(texts)) > MOST_KINDS * 10 or words & says.REFERENCE:
            continue
        known = {text: kind_of(text) for text in set(texts)}
        are_known = np.mean([known[text] is not None for text in texts]) > MOST
        is_stated = words & {"equipment"} or (
            words & _TYPE and words & (says.EQUIPMENT | says.TRUCK)
        )
        are_few = len({kind or text for text, kind in known.items()}) <= MOST_KINDS
        # Single letters are codes for anything.
        is_evident = are_known and (words & says.EQUIPMENT or max(map(len, known)) > 1)
        if is_evident or (is_stated and are_few and not survey.holds_numbers(at)):
            ranks[at] = (not are_known, not is_stated)
    return ranks


def _trucks(survey: Survey) -> Ranks:
    allowed = says.TRUCK | says.REFERENCE | {"power", "license", "licence", "code", "name"}
    ranks: Ranks = {}
    for at in survey.free(lambda words: words & says.TRUCK and words <= allowed):
        words, texts = survey.words(at), set(_filled(survey, at))
        is_answer = {text.lower() for text in texts} <= {*TRUE_WORDS, *FALSE_WORDS}
        # A bare "Unit" may be one of measure.
        is_measure = words == {"unit"} and not any(map(str.isdigit, "".join(texts)))
        if texts and not is_measure and (words & says.REFERENCE or not is_answer):
            ranks[at] = (not words & {"truck", "tractor"}, not words & says.REFERENCE)
    return ranks


def _filled(survey: Survey, at: int) -> Texts:
    texts = parse_texts(survey.sample.cells[at], blanks=_UNASSIGNED)
    return np.asarray(texts[texts != ""])


def read_details(table: Table) -> pd.DataFrame:
    """A column for each of `DETAILS`, a row for each of the table's. Blanks are NaT, NaN and ""."""

    def texts(role: str) -> Texts:
        return parse_texts(table.sheet.cells[table.positions[role]], blanks=_UNASSIGNED)

    blank = pd.Categorical.from_codes(np.zeros(len(table), np.int8), pd.Index([""], dtype="str"))
    return pd.DataFrame(
        {
            "booked": _booking_times(table),
            "truck": merged_spellings(texts("truck")) if "truck" in table else blank,
            "deadhead": _empty_distances(table),
            "equipment": equipment_names(texts("equipment")) if "equipment" in table else blank,
        }
    )


def _booking_times(table: Table) -> Times:
    if "booked" not in table:
        return np.full(len(table), np.datetime64("NaT", "s"))
    return dates_near(table.sheet.cells[table.positions["booked"]], table["date"])


def _empty_distances(table: Table) -> Floats:
    """In the unit of the loaded distance, where both columns name theirs."""
    with suppress(InputError):
        own = parse_table(table.sheet, [_DEADHEAD], table.positions, lenient=True)
        written, wanted = own.unit("deadhead"), table.unit("miles")
        if written and wanted and written != wanted:
            return np.asarray(own["deadhead"] * KM_PER_MILE ** (1 if wanted == "km" else -1))
        return own["deadhead"]
    return np.full(len(table), np.nan)
