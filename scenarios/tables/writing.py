"""CSV files that are safe to open in a spreadsheet, and that read back exactly."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.tables.names import Texts

FORMULA_START = r"['\s]*[-=+@]"
CHUNK_ROWS = 100_000

_FORMULA = re.compile(FORMULA_START)
_SIGNED_NUMBER = re.compile(r"[-+][$€£]?[0-9.,]*([eE][-+]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^\s|\s$')


def write_csv(
    frame: pd.DataFrame, path: str | os.PathLike[str], *, separator: str = ",", marked: bool = False
) -> None:
    """Write UTF-8 with Unix line ends and no index, the same bytes on every platform.

    Text that a spreadsheet would run as a formula gets an apostrophe, which our reader takes off.
    Floats have the fewest digits that give them back, and NaN is an empty cell. `marked` puts a
    byte-order mark first, without which Excel garbles accents.
    """
    encoding = "utf-8-sig" if marked else "utf-8"
    with Path(path).open("w", encoding=encoding, errors="replace", newline="") as stream:
        stream.write(separator.join(_field(str(header)) for header in frame.columns) + "\n")
        for start in range(0, len(frame), CHUNK_ROWS):
            chunk = frame.iloc[start : start + CHUNK_ROWS]
            columns = [_fields(cells) for _, cells in chunk.items()]
            stream.writelines(separator.join(row) + "\n" for row in zip(*columns, strict=True))


def _fields(cells: "pd.Series[Any]") -> Texts:
    if cells.dtype == object:
        return np.array([_field(cell) for cell in cells], dtype=object)
    codes, distinct = pd.factorize(cells)
    return np.array([*map(_field, distinct.tolist()), ""], dtype=object)[codes]


def _field(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell) + 0.0).removesuffix(".0")
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    text = str(cell)
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
