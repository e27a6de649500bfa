"""What became of each row: a quote won or lost, or a load cancelled."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats
from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import MOST, Survey
from scenarios.tables import Sheet
from scenarios.tables.cells import FALSE_WORDS, TRUE_WORDS
from scenarios.tables.names import parse_texts, place_key

# A few loads that a consignee rejected do not make a history one of quotes.
FEWEST_LOSSES = 0.05
MOST_STATUSES = 30

_YES_OR_NO = dict.fromkeys(TRUE_WORDS, 1.0) | dict.fromkeys(FALSE_WORDS, 0.0)


def find_outcome(survey: Survey) -> None:
    """Give out the role `won`. Yes and no need a header that asks; won and lost need none."""
    ranks = {}
    for at in survey.free(lambda _: True):
        if survey.sample.cells[at].nunique() > MOST_STATUSES:
            continue
        asks = bool(survey.words(at) & says.OUTCOME)
        won = wins(survey.sample, at, yes_or_no=asks)
        is_filled = parse_texts(survey.sample.cells[at]) != ""
        decided = won[~np.isnan(won)]
        has_both = 0 < decided.sum() < len(decided)
        is_telling = asks or (won == 0).mean() >= FEWEST_LOSSES
        if has_both and is_telling and len(decided) > MOST * is_filled.sum():
            ranks[at] = (not asks, not survey.words(at) & {"won", "win"})
    survey.choose("won", ranks)
    if ranks:
        survey.notes.append(
            f"Took each row for a quote, won or lost as {survey.names([survey.roles['won']])} "
            "says; --column won= takes them all for loads."
        )


def wins(sheet: Sheet, at: int, *, yes_or_no: bool = True) -> Floats:
    """1 for a quote won, 0 for one lost, and NaN for any other.

    With `yes_or_no` those words count too, and so does a blank where nothing else says no.
    """
    codes, texts = pd.factorize(parse_texts(sheet.cells[at]))
    values = np.array([_outcome(text) for text in texts])
    if yes_or_no:
        answers = np.array([_YES_OR_NO.get(place_key(text), np.nan) for text in texts])
        if (np.fmax(answers, values)[texts != ""] == 1).all():
            answers[texts == ""] = 0
        header = says.words_of(sheet.headers[at])
        is_inverse = header & says.LOST and not header & says.WON
        values = np.where(np.isnan(values), 1 - answers if is_inverse else answers, values)
    return np.asarray(values[codes])


def _outcome(text: str) -> float:
    words = says.words_of(text)
    if words & says.LOST or words == {"l"}:
        return 0.0
    if words & says.WON or words == {"w"}:
        return float("not" not in words)
    return 1.0 if words & says.HAULED and "not" not in words else np.nan


def find_cancellations(survey: Survey) -> None:
    """Give out the role `cancelled`."""
    found = survey.free(lambda words: words & {"status", *says.CANCELLED})
    found = [at for at in found if cancellations(survey.sheet, at).any()]
    found.sort(key=lambda at: survey.sheet.headers[at])
    survey.choose("cancelled", {at: (rank,) for rank, at in enumerate(found)})


def cancellations(sheet: Sheet, at: int) -> Bools:
    """The rows that a column of statuses, or one of yes and no, marks as cancelled."""
    codes, texts = pd.factorize(parse_texts(sheet.cells[at]))
    yes = TRUE_WORDS if says.words_of(sheet.headers[at]) & says.CANCELLED else ()
    marks = [bool(says.words_of(text) & says.CANCELLED) or place_key(text) in yes for text in texts]
    return np.asarray(np.array(marks)[codes])
