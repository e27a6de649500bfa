"""Numbers as people write them: `$1,250.00`, `1.250,00`, `(12)`, `800 km`, `NULL`."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetsim.arrays import Bools, Floats
from scenarios.tables.names import NO_NAME, tidy

NO_VALUE = NO_NAME | {"", "na", "nat", "n.a.", "--", "–", "—", "?", "tbd", "nil", "$-", "$ -"}

_CURRENCY = r"(?:us|ca?|au?|r|mx)?\$|[€£¥₹]|usd|eur|gbp|cad|aud|mxn|chf|dollars?|euros?"
UNITS = rf"{_CURRENCY}|miles?|mi|kms?|kilomet(?:er|re)s?|%|hours?|hrs?|h|minutes?|mins?|kg|lbs?"

# These are run by Arrow, on whole columns at once.
_PLAIN = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_EITHER_WAY = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_DRESSED = (
    rf"^(?P<before>[-+]? ?(?:{_CURRENCY})? ?-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)\.?(?P<power>(?:e[-+]?[0-9]+)?)"
    rf" ?(?P<unit>(?:{UNITS})?(?: ?(?:/|per ) ?(?:{UNITS}|load))?)$"
)
_STYLES = {
    mark: rf"^([1-9][0-9]{{0,2}}([{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}}|[0-9]*)"
    rf"([{mark}][0-9]+)?$"
    for mark, group in ((".", ","), (",", "."))
}
_INFINITE = ("inf", "+inf", "infinity", "∞", "unlimited")


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column read both ways, since `1,250` is 1250 or 1.25 by the file's decimal mark.

    `votes` counts the distinct cells that only a decimal point explains, less those that only a
    decimal comma does. `units` are the words found after the numbers.
    """

    values: Floats
    comma_values: Floats
    blank: Bools
    votes: int = 0
    units: frozenset[str] = frozenset()

    @property
    def is_mostly_numbers(self) -> bool:
        """Whether most cells that are not blank are numbers."""
        return bool((~np.isnan(self.values)).sum() >= 0.6 * (~self.blank).sum())

    @property
    def doubtful(self) -> Bools:
        """The cells whose value depends on the decimal mark."""
        return np.asarray((self.values != self.comma_values) & ~np.isnan(self.values))


def parse_numbers(cells: "pd.Series[Any]") -> Numbers:
    """Read a column; NaN where a cell is blank or is no number."""
    if pd.api.types.is_any_real_numeric_dtype(cells.dtype):
        values = cells.to_numpy(np.float64, na_value=np.nan)
        return Numbers(values, values, np.isnan(values))
    if isinstance(cells.dtype, pd.StringDtype):
        return _parse_texts(pa.chunked_array(pa.array(cells.fillna(""))))
    items = cells.tolist()
    typed = np.array([_is_number(item) for item in items], dtype=bool)
    texts = ["" if number else tidy(item) for item, number in zip(items, typed, strict=True)]
    read = _parse_texts(pa.chunked_array([texts], pa.string()))
    read.values[typed] = read.comma_values[typed] = cells[typed].to_numpy(np.float64)
    read.blank[typed] = np.isnan(read.values[typed])
    return read


def _is_number(cell: object) -> bool:
    return type(cell) is float or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool))


def _parse_texts(texts: pa.ChunkedArray) -> Numbers:
    """Read each distinct cell once, and look closely only at those that are not plain numbers."""
    distinct = pc.unique(texts)
    codes = pc.index_in(texts, distinct).to_numpy()
    plain = _matches(distinct, _PLAIN) & ~_matches(distinct, _EITHER_WAY)
    point = _floats(distinct, plain)
    comma, blank = point.copy(), np.zeros(len(point), dtype=bool)
    votes, units = int((plain & _matches(distinct, r"\.")).sum()), frozenset[str]()
    if not plain.all():
        others = _parse_dressed(_simplified(distinct.filter(~plain)))
        point[~plain], comma[~plain] = others.values, others.comma_values
        blank[~plain], votes, units = others.blank, votes + others.votes, others.units
    return Numbers(point[codes], comma[codes], blank[codes], votes, units)


def _simplified(texts: pa.Array) -> pa.Array:
    """In lower case and common characters, and with an accountant's minus signs put first."""
    texts = pc.utf8_lower(pc.utf8_normalize(texts, "NFKC"))
    texts = pc.replace_substring(pc.replace_substring(texts, "−", "-"), "\u2019", "'")
    texts = pc.utf8_trim(texts, " \t\r\n\x00\u200b\ufeff")
    if pc.any(pc.ends_with(texts, "-")).as_py():
        # In 1.250,- the dash stands for no cents.
        texts = pc.replace_substring_regex(texts, r"([0-9][.,])-+$", r"\100")
        texts = pc.replace_substring_regex(texts, r"^(.*[0-9]) ?-$", r"-\1")
    return pc.replace_substring_regex(texts, r"^\((.*)\)$", r"-\1")


def _parse_dressed(texts: pa.Array) -> Numbers:
    parts = pc.extract_regex(texts, _DRESSED).flatten()
    before, digits, power, unit = (part.fill_null("").cast(pa.string()) for part in parts)
    divisor = np.where(_matches(before, "-"), -1, 1) * np.where(_matches(unit, "^%$"), 100, 1)
    readings = []
    for mark, style in _STYLES.items():
        bare = pc.replace_substring_regex(digits, f"[^0-9{mark}]", "")
        number = pc.binary_join_element_wise(pc.replace_substring(bare, mark, "."), power, "")
        readings.append(_floats(number, _matches(digits, style) & _matches(digits, ".")) / divisor)
    point, comma = readings
    votes = int(np.isnan(comma).sum() - np.isnan(point).sum())
    point, comma = np.where(np.isnan(point), comma, point), np.where(np.isnan(comma), point, comma)
    infinite = _among(texts, _INFINITE)
    point[infinite] = comma[infinite] = np.inf
    units = frozenset(pc.unique(unit).to_pylist()) - {""}
    return Numbers(point, comma, _among(texts, NO_VALUE), votes, units)


def _matches(texts: pa.Array, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(texts, pattern), dtype=bool)


def _among(texts: pa.Array, words: Iterable[str]) -> Bools:
    return np.asarray(pc.is_in(texts, pa.array(list(words))), dtype=bool)


def _floats(texts: pa.Array, valid: Bools) -> Floats:
    values = np.full(len(texts), np.nan)
    values[valid] = texts.filter(valid).cast(pa.float64())
    return values
