"""The table within a grid: its header and its rows, without titles, gaps or totals."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Ints
from fleetsim.errors import InputError
from scenarios.tables.columns import header_key
from scenarios.tables.grid import Grid, Source, read_grids
from scenarios.tables.header import SEARCH_ROWS, find_header, is_figure
from scenarios.tables.names import listing, quoted, suggestion, tidy
from scenarios.tables.numbers import UNITS, parse_numbers
from scenarios.tables.options import DETECT, ReadOptions

SURE_HEADERS = 3
FOOTER_SEARCH_ROWS = 10
EVIDENCE_ROWS, EVIDENCE_COLUMNS = 2_000, 100

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt|average)\b[^a-z]*(\w+\)?)?", re.I)
_UNIT = re.compile(rf"\(\D*\)|\[\D*\]|(?:{UNITS}|[-/ ]|per|date|text|units?|[ymd]{{2,4}})+", re.I)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table's own headers and cells, none of them interpreted.

    `cells` has a column per header, by position, and is indexed by spreadsheet row. `units` is
    the row of units under the header, blank if there is none. `overflowing` marks the rows of a
    text file that have more cells than the header. `name` is that of a workbook's sheet.
    With `lacks_header`, what stands for the headers looks like a row of data.
    """

    file: str
    headers: tuple[str, ...]
    cells: pd.DataFrame
    units: tuple[str, ...]
    overflowing: Bools
    separator: str
    options: ReadOptions
    notes: tuple[str, ...]
    name: str = ""
    header_row: int = 1
    lacks_header: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> Ints:
        """The number of each row as a spreadsheet shows it."""
        return self.cells.index.to_numpy(np.int64)

    @cached_property
    def decimal_votes(self) -> int:
        """Above 0 if the columns of numbers show a decimal point, below 0 if a decimal comma."""
        sample = self.cells.iloc[:: len(self) // EVIDENCE_ROWS + 1, :EVIDENCE_COLUMNS]
        columns = [parse_numbers(cells) for _, cells in sample.items()]
        return sum(each.votes for each in columns if each.is_mostly_numbers)

    def frame(self) -> pd.DataFrame:
        """The user's own cells under the user's own headers, to write back with more columns."""
        return self.cells.set_axis(list(self.headers), axis="columns").reset_index(drop=True)

    def position(self, header: str) -> int:
        """Where the column is that a user has named. "City#2" is the second headed "City"."""
        found = self._headed(header)
        if not found and (numbered := re.fullmatch(r"(.+)#([1-9])", header)):
            found = self._headed(numbered[1])[int(numbered[2]) - 1 :][:1]
        if len(found) > 1:
            raise InputError(
                f"several columns are headed {quoted(header)}; "
                f"give {quoted(f'{header}#1')} for the first, and so on",
                self.file,
            )
        if not found:
            raise InputError(
                f"there is no column {quoted(header)}{suggestion(header, self.headers)}; "
                f"choose from {listing(self.headers)}",
                self.file,
            )
        return found[0]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The name by which `position` finds each column."""
        counts, seen, labels = Counter(self.headers), Counter[str](), []
        for header in self.headers:
            seen[header] += 1
            labels.append(f"{header}#{seen[header]}" if counts[header] > 1 else header)
        return tuple(labels)

    def _headed(self, header: str) -> list[int]:
        return [at for at, text in enumerate(self.headers) if text == header] or [
            at for at, text in enumerate(self.headers) if header_key(text) == header_key(header)
        ]


def read_sheet(
    source: Source,
    is_header: Callable[[str], bool] = lambda text: False,
    *,
    options: ReadOptions = DETECT,
) -> Sheet:
    """Find the table in a source. `is_header` knows the words to expect in its header row."""
    found = []
    for known, sheet in read_sheets(source, is_header, options):
        if known >= SURE_HEADERS:
            return sheet
        found.append((known, sheet))
    return max(found, key=lambda pair: pair[0])[1]


def read_sheets(
    source: Source, is_header: Callable[[str], bool], options: ReadOptions
) -> Iterator[tuple[int, Sheet]]:
    """Each table of a source, at least one, after the number of expected words in its header."""
    is_empty = True
    for grid in read_grids(source, options):
        if grid.headers is not None:
            yield 0, _sheet(grid, grid.headers, grid.cells.set_axis(grid.cells.index + 2), options)
            return
        if top := np.flatnonzero(~blank_rows(grid.cells))[:SEARCH_ROWS].tolist():
            is_empty = False
            header = find_header(grid.cells, top, is_header)
            body = grid.cells.set_axis(grid.cells.index + 1)[header.row + 1 :]
            sheet = _sheet(grid, header.texts, body, options)
            yield header.known, replace(sheet, lacks_header=header.is_data)
    if is_empty:
        raise InputError("the file is empty; give a header and the rows under it", str(source))


def blank_cells(cells: "pd.Series[Any]") -> Bools:
    """Which cells are empty or hold only spaces."""
    if isinstance(cells.dtype, pd.StringDtype):
        return np.asarray(cells.fillna("").str.strip().str.strip("\x00\x1a") == "", dtype=bool)
    if cells.dtype == object:
        spaces = [isinstance(cell, str) and not cell.strip() for cell in cells]
        return np.asarray(cells.isna().to_numpy() | np.array(spaces, dtype=bool))
    return cells.isna().to_numpy()


def blank_rows(cells: pd.DataFrame) -> Bools:
    """Which rows have nothing in them."""
    blank = np.ones(len(cells), dtype=bool)
    for at in cells:
        if not blank.any():
            break
        blank[blank] = blank_cells(cells[at][blank])
    return blank


def _sheet(grid: Grid, headers: tuple[str, ...], body: pd.DataFrame, options: ReadOptions) -> Sheet:
    header_row = int(body.index[0]) - 1 if len(body) else 1
    skipped = blank_rows(body) | _repeated_headers(body, headers)
    body = body[~skipped] if skipped.any() else body
    notes = [grid.note] if grid.note else []
    units = tuple(map(tidy, body.iloc[0])) if len(body) > 1 else ()
    if any(units) and all(_UNIT.fullmatch(unit[:30]) for unit in units if unit):
        notes.append(f"Took row {body.index[0]} for a row of units.")
        body = body[1:]
    else:
        units = ("",) * len(headers)
    if grid.headers is None and (footer := _footer_length(body)):
        notes.append(f"Left out the totals or notes from row {body.index[-footer]} on.")
        body = body[:-footer]
    width = len(headers) if grid.widths is None else int(grid.widths[header_row - 1])
    overflowing = ~blank_rows(body.iloc[:, width:])
    kept = [at for at, text in enumerate(headers) if text or not blank_cells(body[at]).all()]
    body, overlay_notes = grid.overlay.laid_over(body)
    return Sheet(
        grid.file,
        tuple(headers[at] for at in kept),
        body[kept].set_axis(range(len(kept)), axis="columns"),
        tuple(units[at] for at in kept),
        overflowing,
        grid.separator,
        options,
        (*notes, *overlay_notes),
        grid.name,
        header_row,
    )


def _repeated_headers(body: pd.DataFrame, headers: tuple[str, ...]) -> Bools:
    """The header again, as where exports were joined end to end."""
    same = np.full(len(body), sum(map(bool, headers)) > 1 and not any(map(is_figure, headers)))
    for at, header in enumerate(headers):
        if header and same.any():
            same[same] = body[at][same].isin([header, f"\ufeff{header}"]).to_numpy()
    return same


def _footer_length(body: pd.DataFrame) -> int:
    """How many of the last rows are totals, or lone remarks set apart from the table."""
    length = 0
    for back in range(1, min(FOOTER_SEARCH_ROWS, len(body) - 1) + 1):
        filled = [text for text in map(tidy, body.iloc[-back]) if text]
        apart = body.index[-back] - body.index[-back - 1] > 1
        remark = len(filled) == 1 and body.shape[1] > 2 and not is_figure(filled[0])
        if not filled or filled == ["```"] or (remark and apart) or _is_total(body, back, filled):
            length = back
        elif not remark:
            break
    return length


def _is_total(body: pd.DataFrame, back: int, filled: list[str]) -> bool:
    """A place may be called Total, so the row must also lack a name or add up."""
    if not _TOTAL.fullmatch(filled[0][:40]) or not all(map(is_figure, filled[1:])):
        return False
    above, row = body[:-back], body.iloc[-back]
    for at, cell in enumerate(row):
        if not tidy(cell):
            if not blank_cells(above[at]).any():
                return True
        elif len(above) > 1:
            numbers = parse_numbers(body[at][: len(above) + 1]).values
            if numbers[-1] and math.isclose(np.nansum(numbers[:-1]), numbers[-1], rel_tol=1e-3):
                return True
    return False
