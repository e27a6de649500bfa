"""Text files with a separator, into rows of text cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetsim.arrays import Ints
from fleetsim.errors import InputError
from scenarios.tables.encodings import STRAY_BYTES
from scenarios.tables.options import MAX_CELLS, check_extent
from scenarios.tables.writing import FORMULA_START

# The comma comes last, since where another separator fits as well, commas are decimal marks.
SEPARATORS = "\t;|,"
SNIFFED_LINES = 200
CHUNK_ROWS = 500

_END = "\x00end of file\x00"


def read_delimited(data: bytes, encoding: str, file: Path) -> tuple[pd.DataFrame, Ints, str]:
    """Every row padded to the widest, the number of fields that each had, and the separator."""
    line_count = max(data.count(b"\n"), data.count(b"\r"))
    line_count += not data[-4:].rstrip(b"\x00").endswith((b"\n", b"\r"))
    check_extent(line_count, 1, file)
    try:
        records, separator = _open(data, encoding, file)
        width = max(map(len, islice(records, SNIFFED_LINES)), default=0)
        if line_count * width > MAX_CELLS:
            # A quoted cell may span lines, so the rows are counted before any is kept.
            for count, _ in enumerate(_open(data, encoding, file)[0], 1):
                check_extent(count, width, file)
        cells, widths = _columns(_open(data, encoding, file)[0], file)
    except UnicodeError:
        raise InputError(
            f"this is not {encoding} text; save it as CSV UTF-8, or name its --encoding", file
        ) from None
    return cells, widths, separator


def _open(data: bytes, encoding: str, file: Path) -> tuple[Iterator[list[str]], str]:
    """The rows from the start, and the separator."""
    errors = STRAY_BYTES if encoding == "utf-8" else "strict"
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors, newline="")
    first = [text.readline().lstrip("\ufeff"), *islice(text, SNIFFED_LINES)]
    if declared := re.fullmatch(r'"?sep=([^"\r\n ])"?\s*', first[0], re.IGNORECASE):
        separator, first[0] = declared[1], "\n"
    else:
        separator = _sniff(first)
    return _records(chain(first, text), separator, file), separator


def _sniff(lines: list[str]) -> str:
    """The separator that splits most lines alike."""

    def fit(separator: str) -> tuple[int, bool]:
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0, False
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0), not widths and separator == ","

    return max(SEPARATORS, key=fit)


def _records(lines: Iterable[str], separator: str, file: Path) -> Iterator[list[str]]:
    """The rows of a file. A marker after the last line shows if an open quote swallowed it."""
    row = 1
    try:
        for record in csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True):
            if record and record[-1].endswith(_END):
                if record == [_END]:
                    return
                break
            yield record
            row += 1
    except csv.Error:
        pass
    raise InputError(
        'a cell does not end; close the quotation mark (") that opens it, or remove it', file, row
    )


def _columns(records: Iterator[list[str]], file: Path) -> tuple[pd.DataFrame, Ints]:
    """Pack rows into Arrow columns a chunk at a time, at a tenth of the memory of Python text."""
    columns: list[list[pa.Array]] = []
    widths: list[int] = []
    while chunk := list(islice(records, CHUNK_ROWS)):
        earlier = len(widths)
        widths.extend(map(len, chunk))
        width = max(len(columns), *widths[earlier:])
        check_extent(len(widths), width, file)
        columns.extend([_blanks(earlier)] for _ in range(width - len(columns)))
        for pieces, cells in zip_longest(columns, zip_longest(*chunk, fillvalue="")):
            pieces.append(pa.array(cells, pa.large_string()) if cells else _blanks(len(chunk)))
    packed = {at: _unguarded(pa.chunked_array(pieces)) for at, pieces in enumerate(columns)}
    frame = pd.DataFrame(packed, index=pd.RangeIndex(len(widths)), copy=False)
    return frame, np.array(widths, dtype=np.int64)


@lru_cache(maxsize=4)
def _blanks(count: int) -> pa.Array:
    """Shared, so that the cells that short rows lack take no memory."""
    return pa.repeat(pa.scalar("", pa.large_string()), count)


def _unguarded(cells: pa.ChunkedArray) -> "pd.Series[str]":
    """Take off what keeps a cell as text in a spreadsheet: ="02134", or our own apostrophe."""
    if pc.any(pc.starts_with(cells, '="')).as_py():
        cells = pc.replace_substring_regex(cells, '^="([^"]*)"$', r"\1")
    if pc.any(pc.starts_with(cells, "'")).as_py():
        cells = pc.replace_substring_regex(cells, f"^'({FORMULA_START})", r"\1")
    return pd.Series(cells, dtype="str")
