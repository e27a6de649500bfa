"""Which row of a grid is the header, if any is."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.tables.names import tidy

SEARCH_ROWS = 60

_FULL_DATE = re.compile(r"\d{1,4}([-/.])(\d{1,2}|[A-Za-z]{3})\1\d{2,4}\b")


@dataclass(frozen=True)
class Header:
    """The `texts` of a header, the position of its last `row`, and how many were expected.

    A table with no header has its first row here, and `is_data` set.
    """

    texts: tuple[str, ...]
    row: int
    known: int
    is_data: bool


def find_header(
    cells: pd.DataFrame, filled_rows: Sequence[int], is_header: Callable[[str], bool]
) -> Header:
    """The row with most expected words, among the first that are filled, unless it is data."""
    whole = [list(map(tidy, row)) for row in cells.iloc[list(filled_rows)].to_numpy(object)]
    rows = [list(filter(None, row)) for row in whole]
    usual = float(np.median([len(row) for row in rows]))
    wide = [len(row) > usual / 2 for row in rows]
    wordy = [sum(not is_figure(text) for text in row) > len(row) / 2 for row in rows]
    is_data = [_is_data(whole, at) for at in range(len(rows))]
    known = [len({text for text in row if is_header(text)}) for row in rows]
    scores = [
        (count, wordy[at]) if wide[at] and not is_data[at] else (0, False)
        for at, count in enumerate(known)
    ]
    at = scores.index(max(scores))
    first_data = next((at for at in range(len(rows)) if wide[at] and is_data[at]), len(rows))
    # A table whose headers are numbers has no wordy row to find, unless one has text in it.
    is_unlikely = not scores[at][0] and (is_data[at] or not wordy[at])
    if is_unlikely or (at > first_data and scores[at][0] < 2):
        at = wide.index(True)
    texts, row = _whole_header(cells, filled_rows[at])
    return Header(texts, row, scores[at][0], is_data[at])


def is_figure(text: str) -> bool:
    """Whether a cell looks like a number or a date rather than a word."""
    return bool(re.fullmatch(r"[^\w]*\d[\d\W]*([eE][-+]?\d+)?", text))


def _is_data(rows: list[list[str]], at: int) -> bool:
    """Whether a row is of a kind with the next. A town such as Del Rio can pass for a header.

    It must have a date over a date, or a figure over a figure and two words that other rows have.
    """
    if len(rows) < 2:
        return False
    row, beside = rows[at], rows[at + 1 if at + 1 < len(rows) else at - 1]
    pairs = [pair for pair in zip(row, beside, strict=True) if all(pair)]
    if any(is_figure(under) and not re.search(r"\d", text) for text, under in pairs):
        return False
    if any(_FULL_DATE.match(text) and _FULL_DATE.match(under) for text, under in pairs):
        return len(pairs) > 2
    if not any(is_figure(text) and is_figure(under) for text, under in pairs):
        return False
    others = {text for other in rows if other != row for text in other}
    return sum(text in others and not is_figure(text) for text in set(row) - {""}) > 1


def _whole_header(cells: pd.DataFrame, row: int) -> tuple[tuple[str, ...], int]:
    """The headers and their last row. "Origin" and "Destination" may each span City and State."""
    for last in (row, row + 1):
        if 0 < last < len(cells):
            upper, lower = ([tidy(cell) for cell in cells.iloc[at]] for at in (last - 1, last))
            if joined := _joined_rows(upper, lower):
                return joined, last
    return tuple(map(tidy, cells.iloc[row])), row


def _joined_rows(upper: list[str], lower: list[str]) -> tuple[str, ...]:
    """Two rows as one header, if the upper has spans that tell the lower's repeats apart."""
    repeats = {text for text, count in Counter(filter(None, lower)).items() if count > 1}
    spans: list[str] = []
    for text in upper:
        spans.append(text or (spans[-1] if spans else ""))
    joined = tuple(
        f"{span} {text}".strip() if text in repeats else text or above
        for span, above, text in zip(spans, upper, lower, strict=True)
    )
    named, widths = list(filter(None, joined)), Counter(spans)
    spanned = [widths[span] > 1 for span, text in zip(spans, lower, strict=True) if text in repeats]
    is_header = all(spanned) and len(named) == len(set(named)) and not any(map(is_figure, lower))
    return joined if repeats and is_header else ()
