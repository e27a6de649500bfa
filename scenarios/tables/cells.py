"""The cells of a sheet as values, with what is ambiguous settled from the data and noted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetsim.arrays import Bools
from fleetsim.errors import InputError
from scenarios.tables.columns import Column, named_unit
from scenarios.tables.dates import Dates, parse_dates
from scenarios.tables.doubts import Doubt, DoubtError
from scenarios.tables.names import (
    ERRORS,
    FAILED_LOOKUPS,
    NO_NAME,
    UNSAVED,
    counted,
    parse_texts,
    place_key,
    quoted,
)
from scenarios.tables.numbers import NO_VALUE, Numbers, parse_numbers
from scenarios.tables.sheet import Sheet

TRUE_WORDS = ("true", "t", "yes", "y", "1", "x")
FALSE_WORDS = ("false", "f", "no", "n", "0")


@dataclass(frozen=True, eq=False)
class Cells:
    """One column's values. Where `blank` or `bad` is set, the value means nothing."""

    values: NDArray[Any]
    blank: Bools
    bad: Bools
    note: str = ""
    unit: str = ""


def parse_cells(sheet: Sheet, at: int, column: Column, *, lenient: bool = False) -> Cells:
    """Read the column at a position of a sheet as the kind declared.

    A spreadsheet's error is bad. Unless `lenient`, a failed lookup is blank instead, with a note.
    """
    cells = _by_kind(sheet, at, column, lenient)
    if not cells.blank.any():
        return cells
    texts = pd.Series(parse_texts(sheet.cells[at][cells.blank]), dtype="str")
    is_error = np.zeros_like(cells.blank)
    is_error[cells.blank] = texts.str.lower().isin(ERRORS if lenient else ERRORS - FAILED_LOOKUPS)
    note = cells.note
    if not lenient and (failed := texts.str.lower().isin(FAILED_LOOKUPS).to_numpy()).any():
        row, first = sheet.rows[cells.blank][failed][0], quoted(texts[failed].iloc[0])
        note += (
            f" Read {counted(int(failed.sum()), 'error')} in {quoted(sheet.headers[at])} as "
            f"empty, the first {first} in row {row}."
        )
    blank, bad = cells.blank & ~is_error, cells.bad | is_error
    return replace(cells, blank=blank, bad=bad, note=note.strip())


def _by_kind(sheet: Sheet, at: int, column: Column, lenient: bool) -> Cells:
    if column.kind == "date":
        return date_cells(sheet, at)
    if column.kind == "boolean":
        return _booleans(sheet, at)
    if column.kind != "text":
        return _numbers(sheet, at, column)
    # Where a name must be given, even NULL is one.
    blanks = NO_NAME if lenient or column.choices else frozenset({UNSAVED.lower()})
    texts = parse_texts(sheet.cells[at], blanks=blanks)
    blank = texts == ""
    if not column.choices:
        return Cells(texts, blank, np.zeros_like(blank))
    choices = {place_key(choice): choice for choice in column.choices}
    chosen = {text: choices.get(place_key(text), "") for text in set(texts)}
    texts = np.array([chosen[text] for text in texts], dtype=object)
    return Cells(texts, blank, (texts == "") & ~blank)


def _booleans(sheet: Sheet, at: int) -> Cells:
    texts = parse_texts(sheet.cells[at], blanks=NO_VALUE)
    meanings = dict.fromkeys(TRUE_WORDS, 1) | dict.fromkeys(FALSE_WORDS, 0)
    meaning = {text: meanings.get(place_key(text), -1) for text in set(texts)}
    values, blank = np.array([meaning[text] for text in texts]), texts == ""
    return Cells(values == 1, blank, (values < 0) & ~blank)


def _numbers(sheet: Sheet, at: int, column: Column) -> Cells:
    read = parse_numbers(sheet.cells[at])
    values, note = read.values, ""
    if read.doubtful.any():
        mark, note = _decimal_mark(sheet, at, column, read)
        values = read.values if mark == "." else read.comma_values
    distances = {named_unit(unit) for unit in read.units} - {None}
    if len(distances) > 1:
        raise InputError(
            "miles and kilometres are mixed; give one unit", sheet.file, column=sheet.headers[at]
        )
    bad = ~column.allows(values) & ~read.blank
    if "%" in read.units and column.maximum != 1:
        bad |= np.array(["%" in text for text in parse_texts(sheet.cells[at])], dtype=bool)
    return Cells(values, read.blank, bad, note, " ".join(sorted(read.units)))


def _decimal_mark(sheet: Sheet, at: int, column: Column, read: Numbers) -> tuple[str, str]:
    """The mark that the column shows, or the rest of the file, or else the likelier one."""
    if sheet.options.decimal:
        return sheet.options.decimal, ""
    votes = read.votes or sheet.decimal_votes
    first = int(read.doubtful.argmax())
    cell = quoted(sheet.cells[at].iloc[first])
    if votes > 0 or (not votes and "." in cell and sheet.separator in (",", "")):
        return ".", ""
    in_range = [column.allows(values).sum() for values in (read.values, read.comma_values)]
    if votes or sheet.separator == ",":
        mark = "," if votes else "."
    elif in_range[0] != in_range[1]:
        mark = "." if in_range[0] > in_range[1] else ","
    elif (np.abs(read.values[~read.doubtful]) >= 100).any():
        # Beside 800, both 1.250 and 1,250 are thousands.
        mark = "," if "." in cell else "."
    else:
        mark = "," if "," in cell and sheet.separator == ";" else "."
    value = (read.values if mark == "." else read.comma_values)[first]
    return mark, f"Read {cell} in {quoted(sheet.headers[at])} as {value:g}, and the rest likewise."


def date_cells(sheet: Sheet, at: int, *, yearless: bool = False) -> Cells:
    """A column of dates. With `yearless`, those without a year are read too, in `NO_YEAR`."""
    read = parse_dates(
        sheet.cells[at], year_last=sheet.options.day_first is not None, yearless=yearless
    )
    header = quoted(sheet.headers[at])
    times, note = read.month_first, f"Read {header} as {read.note}." if read.note else ""
    differ = read.month_first.view(np.int64) != read.day_first.view(np.int64)
    if differ.any():
        day_first = sheet.options.day_first
        if day_first is None:
            day_first = _is_day_first(sheet, at, read, int(differ.argmax()))
            note = f"Read the dates in {header} {'day' if day_first else 'month'} first."
        times = read.day_first if day_first else read.month_first
    return Cells(times, read.blank, np.isnat(times) & ~read.blank, note)


def _is_day_first(sheet: Sheet, at: int, read: Dates, example: int) -> bool:
    """Whichever order makes dates of more cells."""
    lead = int(np.isnat(read.month_first).sum() - np.isnat(read.day_first).sum())
    if lead or read.dotted:
        return lead >= 0
    cell = quoted(sheet.cells[at].iloc[example])
    doubt = Doubt(
        "date",
        f"Does {cell} have the day or the month first?",
        (),
        ("--day-first", "--month-first"),
        f"{cell} could have the day or the month first, and no other date settles it; give "
        "--day-first or --month-first",
        int(sheet.rows[example]),
        sheet.headers[at],
    )
    raise DoubtError.about(sheet, [doubt])
