"""Numbers as people write them: `$1,250.00`, `1.250,00`, `(12)`, `800 km`, `NULL`."""

import re
import unicodedata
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

_PLAIN = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_EITHER_WAY = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?:{_CURRENCY})? ?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)\.?(?P<power>e[-+]?[0-9]+)?"
    rf" ?(?P<unit>(?:{UNITS})?(?: ?(?:/|per ) ?(?:{UNITS}|load))?)"
)
_STYLES = {
    mark: re.compile(
        rf"([1-9][0-9]{{0,2}}(([{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}})|[0-9]*)"
        rf"([{mark}][0-9]+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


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
    """Plain numbers go through Arrow at once; each other distinct cell is read on its own."""
    distinct = pc.unique(texts)
    codes = pc.index_in(texts, distinct).to_numpy()
    either_way = pc.match_substring_regex(distinct, f"^{_EITHER_WAY}$")
    plain = pc.and_not(pc.match_substring_regex(distinct, _PLAIN), either_way)
    values = pc.cast(pc.if_else(plain, distinct, "nan"), pa.float64())
    point = values.to_numpy(zero_copy_only=False).copy()
    comma, blank = point.copy(), np.zeros(len(point), dtype=bool)
    votes = pc.sum(pc.and_(plain, pc.match_substring(distinct, "."))).as_py() or 0
    units: set[str] = set()
    others = pc.invert(plain)
    for at, cell in zip(
        pc.indices_nonzero(others).to_pylist(), distinct.filter(others).to_pylist(), strict=True
    ):
        text = cell if cell.isascii() and cell.isprintable() else _plain_characters(cell)
        text = text.strip().lower()
        blank[at] = text in NO_VALUE
        point[at], comma[at], vote, unit = _read(text)
        votes += vote
        units.add(unit)
    return Numbers(point[codes], comma[codes], blank[codes], votes, frozenset(units - {""}))


def _plain_characters(cell: str) -> str:
    return unicodedata.normalize("NFKC", tidy(cell)).replace("−", "-").replace("\u2019", "'")


def _read(text: str) -> tuple[float, float, int, str]:
    """A cell's value with a decimal point and with a decimal comma, its vote, and its unit."""
    if text in ("inf", "+inf", "infinity", "∞", "unlimited"):
        return np.inf, np.inf, 0, ""
    bracketed = text.startswith("(") and text.endswith(")")
    match = _DRESSED.fullmatch(text[1:-1] if bracketed else text) if len(text) < 100 else None
    if not match:
        return np.nan, np.nan, 0, ""
    digits, unit = match["digits"], match["unit"]
    negative = bracketed or "-" in (match["sign"], match["inner_sign"])
    divisor = (-1 if negative else 1) * (100 if unit == "%" else 1)
    readings = {
        mark: float(re.sub(f"[^0-9{mark}]", "", digits).replace(mark, ".") + (match["power"] or ""))
        / divisor
        for mark, style in _STYLES.items()
        if style.fullmatch(digits)
    }
    if len(readings) == 1:
        [(mark, value)] = readings.items()
        return value, value, 1 if mark == "." else -1, unit
    return readings.get(".", np.nan), readings.get(",", np.nan), 0, unit
