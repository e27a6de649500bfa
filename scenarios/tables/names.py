"""Names as people type them: tidied for display, and keyed so that spellings meet."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetsim.arrays import Ints

Texts = NDArray[np.object_]

UNSAVED = "#UNSAVED!"
"""Stands in a cell for a formula that was saved without its value."""
# A lookup that finds nothing gives one of these, often on purpose.
FAILED_LOOKUPS = frozenset({"#n/a", "#ref!", "#value!"})
ERRORS = FAILED_LOOKUPS | {
    *("#div/0!", "#name?", "#num!", "#null!", "#spill!", "#calc!", "#error!", UNSAVED.lower()),
    *("#nv", "#n/d", "#wert!", "#bezug!", "#valeur!", "#valor!", "#¡valor!", "#¡div/0!", "#¡ref!"),
}
# "NA" is not among them: it is Namibia, North America and many a depot's code.
NO_NAME = ERRORS | {"null", "n/a", "nan", "none", "<na>", "\\n", "-"}

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")
_ODD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")
_PUNCTUATION = re.compile(r"(?<!\d)[\s,.]+|[\s,.]+(?!\d)")


def tidy(cell: Any) -> str:
    """A cell as text, without outer spaces or invisible characters."""
    if not isinstance(cell, str):
        if pd.api.types.is_scalar(cell) and pd.isna(cell):
            return ""
        whole = isinstance(cell, float | np.floating) and float(cell).is_integer()
        cell = str(int(cell) if whole else cell)
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", cell))).strip()


def unaccented(text: str) -> str:
    """The text with é as e, and so on."""
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def place_key(name: str) -> str:
    """What two spellings of one place share: case, spacing, commas and stops do not matter.

    Nor do the leading zeros of a ZIP code, which spreadsheets drop.
    """
    text = unicodedata.normalize("NFKC", tidy(name)).casefold()
    if re.fullmatch(r"0\d{4}|\d+\.0", text):
        return text.removesuffix(".0").lstrip("0") or "0"
    return _PUNCTUATION.sub("", " ".join(text.split())) or text


def parse_texts(cells: "pd.Series[Any]", *, blanks: frozenset[str] = frozenset()) -> Texts:
    """A column as tidy text, with "" for an empty cell or one of the words in `blanks`."""
    codes, distinct = pd.factorize(cells)
    texts = [tidy(cell) for cell in distinct.tolist()]
    kept = ["" if text.casefold() in blanks else text for text in texts]
    return np.array([*kept, ""], dtype=object)[codes]


def index_places(*columns: Texts) -> tuple[tuple[str, ...], list[Ints]]:
    """The places that these columns name, in order of their keys, and each column as indices.

    A place goes by its commonest spelling, whatever the order of the rows. A blank is −1.
    """
    codes, spellings = pd.factorize(np.concatenate(columns))
    counts = np.bincount(codes, minlength=len(spellings))
    keys = [place_key(spelling) for spelling in spellings]
    ranked = sorted(
        zip(keys, -counts, map(_untidiness, spellings), spellings, strict=True), reverse=True
    )
    best = {key: spelling for key, *_, spelling in ranked if key}
    position = {key: index for index, key in enumerate(sorted(best))}
    indices = np.array([position.get(key, -1) for key in keys], dtype=np.int64)[codes]
    ends = np.cumsum([len(column) for column in columns])[:-1]
    return tuple(best[key] for key in position), np.split(indices, ends)


def _untidiness(spelling: str) -> tuple[bool, bool, int]:
    """Breaks a tie in favour of "Dallas" over "DALLAS", and "02134" over "2134"."""
    return spelling.islower(), spelling.isupper(), len(spelling.lstrip("0")) - len(spelling)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The words " (did you mean 'X'?)" if one of `known` is close, else nothing."""
    by_key = {name.casefold()[:100]: name for name in known}
    close = difflib.get_close_matches(word.casefold()[:100], by_key, n=1, cutoff=0.7)
    return f" (did you mean '{by_key[close[0]]}'?)" if close else ""


def quoted(cell: Any) -> str:
    """A cell as a message shows it: on one line, and cut short if it is long."""
    text = " ".join(tidy(cell).split())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listing(cells: Iterable[Any], most: int = 20) -> str:
    """The first few of some names, for a message."""
    shown = [quoted(cell) for cell in cells]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 day", "1,200 days"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
