"""What became of each row: a quote won or lost, a load cancelled, or a move made empty."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats
from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import MOST, Survey
from scenarios.tables import Sheet
from scenarios.tables.cells import FALSE_WORDS, TRUE_WORDS
from scenarios.tables.names import Texts, parse_texts, place_key
from scenarios.tables.numbers import NO_VALUE

# A few loads that a consignee rejected do not make a history one of quotes.
FEWEST_LOSSES = 0.05
MOST_STATUSES = 30

_UNFILLED = NO_VALUE | {"0", "0.00", "$0.00"}
_YES_OR_NO = dict.fromkeys((*TRUE_WORDS, "-1"), 1.0) | dict.fromkeys(FALSE_WORDS, 0.0)


def find_outcome(survey: Survey) -> None:
    """Give out the role `won`. Yes and no need a header that asks; won and lost need none."""
    ranks = {}
    for at in _status_columns(survey):
        words = survey.words(at)
        asks = bool(words & says.OUTCOME) and words <= says.PLAIN_OUTCOME
        won, texts = wins(survey.sample, at, yes_or_no=asks), parse_texts(survey.sample.cells[at])
        decided = won[~np.isnan(won)]
        has_both = 0 < decided.sum() < len(decided)
        is_telling = asks or (won == 0).mean() >= FEWEST_LOSSES
        is_readable = len(decided) > MOST * (texts != "").sum() or _has_wins(texts)
        if has_both and is_telling and is_readable:
            ranks[at] = (not asks, not words & {"won", "win"})
    survey.choose("won", ranks)
    if "won" in survey.roles:
        survey.notes.append(
            f"Took each row for a quote, won or lost as {survey.names([survey.roles['won']])} "
            "says; --column won= takes them all for loads."
        )


def _status_columns(survey: Survey) -> list[int]:
    cells = survey.sample.cells
    return [at for at in survey.free(lambda _: True) if cells[at].nunique() <= MOST_STATUSES]


def known_for_losses(survey: Survey, columns: list[int]) -> list[int]:
    """The columns that lost quotes have too, if any: a pickup date may be for wins only."""
    if "won" not in survey.roles:
        return columns
    lost = survey.sample.cells[wins(survey.sample, survey.roles["won"]) == 0]
    is_filled = {at: (parse_texts(lost[at], blanks=_UNFILLED) != "").any() for at in columns}
    return [at for at in columns if is_filled[at]] or columns


def wins(sheet: Sheet, at: int, *, yes_or_no: bool = True) -> Floats:
    """1 for a quote won, 0 for one lost, and NaN for any other.

    With `yes_or_no` those words count too, and so does a blank where nothing else says no.
    """
    codes, distinct = pd.factorize(parse_texts(sheet.cells[at]))
    texts = np.asarray(distinct, dtype=object)
    values = np.array([_outcome(text) for text in texts])
    if yes_or_no:
        answers = np.array([_YES_OR_NO.get(place_key(text), np.nan) for text in texts])
        if (np.fmax(answers, values)[texts != ""] == 1).all():
            answers[texts == ""] = 0
        header = says.words_of(sheet.headers[at])
        is_inverse = header & says.LOST and not header & says.WON
        values = np.where(np.isnan(values), 1 - answers if is_inverse else answers, values)
    is_status = yes_or_no or says.words_of(sheet.headers[at]) & says.STATUS
    if is_status and _has_wins(texts) and 0 not in values:
        # Beside "Won", the other words are reasons for losing, such as "Too high".
        is_closed = np.array([not says.words_of(text) & says.OPEN for text in texts])
        values[np.isnan(values) & is_closed] = 0
    return np.asarray(values[codes])


def _has_wins(texts: Texts) -> bool:
    return any(place_key(text) == "won" for text in set(texts))


def _outcome(text: str) -> float:
    words = says.words_of(text)
    if words & says.LOST or words == {"l"}:
        return 0.0
    if words & says.WON or words == {"w"}:
        return float(not words & says.NEGATIONS)
    return 1.0 if words & says.HAULED and "not" not in words else np.nan


def find_cancellations(survey: Survey) -> None:
    """Give out the role `cancelled`."""
    found = survey.free(lambda words: words & (says.STATUS | says.CANCELLED))
    # In Spanish and French, one word is both a status and a state.
    found += [at for at in survey.free({"state"}.__eq__) if survey.sample.cells[at].nunique() > 1]
    sheet, has_outcomes = survey.sheet, "won" in survey.roles
    found = [
        at
        for at in found
        if cancellations(sheet, at).any() or (not has_outcomes and open_quotes(sheet, at).any())
    ]
    found.sort(key=lambda at: survey.sheet.headers[at])
    survey.choose("cancelled", {at: (rank,) for rank, at in enumerate(found)})


def cancellations(sheet: Sheet, at: int) -> Bools:
    """The rows marked as cancelled: by a status, by a yes, or by a date or reason for it."""
    codes, texts = pd.factorize(parse_texts(sheet.cells[at], blanks=_UNFILLED))
    header = says.words_of(sheet.headers[at])
    if header & says.CANCELLED and header - says.CANCELLED in ({"date"}, {"reason"}):
        is_filled = np.asarray(texts != "")[codes]
        # A date that most loads have is a deadline.
        return np.asarray(is_filled & (is_filled.mean() < 0.5))
    yes = TRUE_WORDS if header & says.CANCELLED else ()
    marks = [_says_cancelled(text) or place_key(text) in yes for text in texts]
    return np.asarray(np.array(marks)[codes])


def open_quotes(sheet: Sheet, at: int) -> Bools:
    """The rows whose status is only that of a quote, among others that went further."""
    codes, texts = pd.factorize(parse_texts(sheet.cells[at]))
    marks = np.array([bool(says.words_of(text) & {"quote", "quoted"}) for text in texts])
    marks &= np.isnan([_outcome(text) for text in texts])
    return np.asarray(marks[codes] & ~marks.all())


def _says_cancelled(text: str) -> bool:
    words = says.words_of(text)
    return bool(words & says.CANCELLED) and words - says.CANCELLED != {"not"}


def empty_moves(sheet: Sheet, rows: Bools) -> Bools:
    """Which of these rows a column of few words marks as "Empty", or as "E" beside "L"."""
    marked = np.zeros(len(sheet), dtype=bool)
    for at in _status_columns(Survey(sheet)) if rows.any() else ():
        codes, texts = pd.factorize(parse_texts(sheet.cells[at]))
        keys = [place_key(text) for text in texts]
        signs = says.EMPTY - {"mt"} | ({"e", "mt"} if {"l", "ld", "loaded"} & set(keys) else set())
        marked |= np.array([bool(says.words_of(text) & signs) for text in texts])[codes]
    return marked & rows
