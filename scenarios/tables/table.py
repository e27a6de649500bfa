"""A table of declared columns: checked values, and errors that point at a cell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetsim.arrays import Bools, Ints
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST
from scenarios.tables.cells import Cells, parse_cells
from scenarios.tables.columns import Column, Unit, header_key, named_unit
from scenarios.tables.grid import Source, read_grids
from scenarios.tables.header import is_figure
from scenarios.tables.names import UNSAVED, listing, place_key, quoted, suggestion, tidy
from scenarios.tables.options import DETECT, ReadOptions
from scenarios.tables.sheet import Sheet, blank_cells, blank_rows, read_sheet

Notify = Callable[[str], None]

_NOTHING = {"text": "", "boolean": False, "date": np.datetime64("NaT", "s")}


@dataclass(frozen=True, eq=False)
class Table:
    """The declared columns of a sheet. `table[name]` is an array, with defaults filled in.

    `name in table` says whether the file has that column, and `notes` say what was settled from
    the data. Methods take the position of a row in the arrays, counted from 0.
    """

    sheet: Sheet
    positions: Mapping[str, int]
    cells: Mapping[str, Cells]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.sheet)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.cells[name].values

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    @property
    def file(self) -> str:
        """The source, as messages name it."""
        return self.sheet.file

    def header(self, name: str) -> str:
        """What the file calls a column."""
        return self.sheet.headers[self.positions[name]] if name in self else name

    def unit(self, name: str) -> Unit | None:
        """The unit of distance named by a column's cells, the row of units or its header."""
        if name not in self:
            return None
        places = (self.cells[name].unit, self.sheet.units[self.positions[name]], self.header(name))
        return next(filter(None, map(named_unit, places)), None)

    def error(self, position: int, name: str | None, problem: str) -> InputError:
        """An error, to be raised, at a row and (unless `name` is None) a column."""
        column = None if name is None else self.header(name)
        return InputError(problem, self.file, int(self.sheet.rows[position]), column)

    def require(self, valid: Bools, name: str | None, problem: str) -> None:
        """Raise an error at the first row that is not valid."""
        if not valid.all():
            raise self.error(int(valid.argmin()), name, problem)

    def require_unique(self, keys: Sequence[NDArray[Any]], what: str, remedy: str) -> None:
        """Refuse a row with the same keys as an earlier one. `what` is a noun, such as "lane"."""
        repeated = pd.DataFrame(dict(enumerate(keys))).duplicated().to_numpy()
        if repeated.any():
            at = int(repeated.argmax())
            first = np.all([key == key[at] for key in keys], axis=0).argmax()
            raise self.error(
                at, None, f"this {what} is also in row {self.sheet.rows[first]}; {remedy}"
            )

    def lookup(self, name: str, places: Sequence[str], where: str) -> Ints:
        """A column of names as indices into `places`, which are listed in the file `where`."""
        exact = {place: index for index, place in enumerate(places)}
        keyed = {place_key(place): index for place, index in exact.items()}
        codes, distinct = pd.factorize(self[name])
        found = [exact.get(text, keyed.get(place_key(text), -1)) for text in distinct]
        indices = np.array(found, dtype=np.int64)[codes]
        if (indices < 0).any():
            at = int(indices.argmin())
            text = self[name][at]
            raise self.error(
                at,
                name,
                f"{quoted(text)} is missing from {where}{suggestion(text, places)}; "
                "add it or correct the name",
            )
        return indices


def read_table(
    source: Source,
    columns: Sequence[Column],
    *,
    options: ReadOptions = DETECT,
    may_be_empty: bool = False,
    notify: Notify | None = None,
) -> Table:
    """Read and check the declared columns of a file or DataFrame. Other columns are ignored."""
    sheet = read_sheet(
        source, lambda text: any(column.candidates([text]) for column in columns), options=options
    )
    positions = match_headers(sheet, columns)
    if not len(sheet) and not may_be_empty:
        raise InputError("there are no rows under the header; add at least one", sheet.file)
    table = parse_table(sheet, columns, positions)
    if notify:
        for note in table.notes:
            notify(f"{table.file}: {note}")
    return table


def match_headers(sheet: Sheet, columns: Sequence[Column]) -> dict[str, int]:
    """The position of each declared column that the sheet has."""
    positions: dict[str, int] = {}
    for column in columns:
        found = [at for at in column.candidates(sheet.headers) if at not in positions.values()]
        if len(found) > 1:
            both = listing(sheet.headers[at] for at in found)
            raise InputError(f"{both} could each be '{column.name}'; keep only one", sheet.file)
        if found:
            positions[column.name] = found[0]
    spare = [text for at, text in enumerate(sheet.headers) if at not in positions.values()]
    for column in columns:
        if column.required and column.name not in positions:
            if sheet.lacks_header:
                needed = listing(each.name for each in columns if each.required)
                problem = f"there is no header; add a row above this one that names {needed}"
                raise InputError(problem, sheet.file, sheet.header_row)
            raise InputError(
                f"there is no column '{column.name}' among {listing(sheet.headers)}"
                f"{suggestion(column.name, spare)}; add it, or rename the one that is meant",
                sheet.file,
            )
    return positions


def parse_table(
    sheet: Sheet,
    columns: Sequence[Column],
    positions: Mapping[str, int],
    *,
    lenient: bool = False,
) -> Table:
    """Read columns at known positions.

    The first faulty cell is an error, unless `lenient`. Then it is NaN, NaT or "", and is marked
    in `table.cells[name].bad`, as an empty one is in `.blank`.
    """
    if not lenient and sheet.overflowing.any():
        raise InputError(
            "this row has more cells than the header; put quotation marks round any cell that "
            f"has a {sheet.separator!r} in it",
            sheet.file,
            int(sheet.rows[sheet.overflowing.argmax()]),
        )
    parsed = {}
    for column in columns:
        if column.name in positions:
            cells = parse_cells(sheet, positions[column.name], column, lenient=lenient)
            if not lenient:
                _refuse_faults(sheet, positions[column.name], column, cells)
        else:
            blank = np.ones(len(sheet), dtype=bool)
            cells = Cells(np.zeros_like(blank), blank, ~blank)
        parsed[column.name] = replace(cells, values=_filled(column, cells))
    notes = [*sheet.notes, *(cells.note for cells in parsed.values() if cells.note)]
    if not lenient:
        notes += _near_misses(sheet, columns, positions)
    return Table(sheet, positions, parsed, tuple(notes))


def _refuse_faults(sheet: Sheet, at: int, column: Column, cells: Cells) -> None:
    faulty = cells.bad | (cells.blank & column.required)
    if faulty.any():
        position = int(faulty.argmax())
        cell = sheet.cells[at].iloc[position]
        problem = f"{quoted(cell)} will not do here" if tidy(cell) else "this cell is empty"
        if _is_too_large(cell):
            problem = f"{quoted(cell)} is too large, beyond {LARGEST:.0e}"
        wanted = column.wanted
        if tidy(cell) == UNSAVED:
            problem = "this formula was saved without its value"
            wanted += ", or open the workbook in a spreadsheet and save it again"
        others = f" (and mend {faulty.sum() - 1:,} more below)" if faulty.sum() > 1 else ""
        raise InputError(
            f"{problem}; give {wanted}{others}",
            sheet.file,
            int(sheet.rows[position]),
            sheet.headers[at],
        )


def _is_too_large(cell: object) -> bool:
    return bool(LARGEST < abs(pd.to_numeric(tidy(cell), errors="coerce")) < np.inf)


def _filled(column: Column, cells: Cells) -> NDArray[Any]:
    default: Any = _NOTHING.get(column.kind, np.nan) if column.required else column.default
    dtype = {"text": "object", "boolean": "bool", "date": "M8[s]"}.get(column.kind, "float64")
    values: NDArray[Any] = cells.values.astype(dtype)
    values[cells.blank | cells.bad] = default
    whole = column.kind == "integer" and np.isfinite(values).all()
    return values.astype(np.int64) if whole else values


def _near_misses(
    sheet: Sheet, columns: Sequence[Column], positions: Mapping[str, int]
) -> list[str]:
    """A misspelt optional column would otherwise be ignored without a word."""
    absent = [column.name for column in columns if column.name not in positions]
    return [
        f"Ignored the column {quoted(header)}{hint}."
        for at, header in enumerate(sheet.headers)
        if at not in positions.values() and (hint := suggestion(header_key(header), absent))
    ]


def read_numbers(
    source: Source,
    column: Column = Column("value"),  # noqa: B008 (frozen)
    *,
    options: ReadOptions = DETECT,
) -> pd.DataFrame:
    """A table that is all numbers, each within the range of `column`, with or without a header.

    The result is indexed by spreadsheet row. Without a header its columns are "1", "2" and so on.
    """
    sheet = read_headerless(source, options) or read_sheet(source, options=options)
    if not len(sheet):
        raise InputError("there are no rows under the header; add at least one", sheet.file)
    columns = [replace(column, name=str(at)) for at in range(len(sheet.headers))]
    table = parse_table(sheet, columns, {each.name: at for at, each in enumerate(columns)})
    values = np.column_stack([table[each.name] for each in columns])
    return pd.DataFrame(values, index=sheet.rows, columns=list(sheet.headers))


def read_headerless(source: Source, options: ReadOptions) -> Sheet | None:
    """The source as a sheet with numbered columns, if its first full row is mostly numbers."""
    grid = next(read_grids(source, options), None)
    if grid is None or grid.headers is not None:
        return None
    cells = grid.cells.set_axis(grid.cells.index + 1)[~blank_rows(grid.cells)]
    cells = cells[[at for at in cells if not blank_cells(cells[at]).all()]]
    width = cells.shape[1]
    for skipped, row in enumerate(cells.head(20).to_numpy(object)):
        filled = [text for text in map(tidy, row) if text]
        if sum(map(is_figure, filled)) > len(filled) / 2:
            body = grid.overlay.laid_over(cells[skipped:])[0].set_axis(range(width), axis="columns")
            headers = tuple(str(at + 1) for at in range(width))
            fits = np.zeros(len(body), dtype=bool)
            return Sheet(grid.file, headers, body, ("",) * width, fits, grid.separator, options, ())
        # pandas leaves the first cell of a header empty, above its row numbers.
        if len(filled) > width / 2 or (len(filled) == width - 1 and not tidy(row[0])):
            break
    return None
