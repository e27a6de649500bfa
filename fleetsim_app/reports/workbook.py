"""XLSX files in which text is always text, never a formula or a link."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from scenarios.tables.names import tidy

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384

_HEADER = {"bold": True, "text_wrap": True, "valign": "vcenter", "font_color": "#ffffff"}
_INK, _ACCENT, _MARKED = "#1c2430", "#2166ac", "#fff8e8"
_OPTIONS = {"in_memory": True, "remove_timezone": True}
# Excel keeps 15 digits, so a longer whole number, such as an ID, is safe only as text.
_LARGEST = 1e15
_WIDEST = 160
_MEASURED_ROWS = 500


@dataclass(frozen=True, eq=False)
class Tab:
    """A table under a row of headers.

    `formats` are Excel's number formats by header. The `marked` columns stand out, and the first
    `frozen` stay in view. A column's `hints` show when one of its cells is selected. A tab that
    is `prose` wraps its text and has no filter.
    """

    name: str
    rows: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    marked: Sequence[str] = ()
    hints: Mapping[str, str] = field(default_factory=dict)
    frozen: int = 0
    prose: bool = False


def write_workbook(path: Path, tabs: Sequence[Tab]) -> None:
    with path.open("wb") as file, Workbook(file, _OPTIONS) as book:
        for tab in tabs:
            _write_tab(book, tab)


def _write_tab(book: Workbook, tab: Tab) -> None:
    sheet, rows = book.add_worksheet(tab.name), tab.rows
    dates = {
        dt.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        dt.date: book.add_format({"num_format": "yyyy-mm-dd"}),
        dt.time: book.add_format({"num_format": "hh:mm"}),
    }
    for column, (header, cells) in enumerate(zip(rows.columns, _columns(rows), strict=True)):
        is_marked = header in tab.marked
        look: dict[str, Any] = {"num_format": tab.formats.get(header, "General")}
        look |= {"bg_color": _MARKED} if is_marked else {}
        look |= {"text_wrap": True, "valign": "top"} if tab.prose else {}
        style = book.add_format(look)
        heading = book.add_format(_HEADER | {"bg_color": _ACCENT if is_marked else _INK})
        sheet.set_column(column, column, column_width(header, cells))
        _write_text(sheet, 0, column, header, heading)
        if hint := tab.hints.get(header):
            anything = {"validate": "any", "input_message": hint}
            sheet.data_validation(1, column, len(rows), column, anything)
        for row, cell in enumerate(cells, start=1):
            _write_cell(sheet, row, column, cell, style, dates)
    sheet.freeze_panes(1, tab.frozen)
    if not tab.prose:
        sheet.set_row(0, 48)
        sheet.autofilter(0, 0, len(rows), rows.shape[1] - 1)


def _columns(rows: pd.DataFrame) -> list[list[Any]]:
    return [cells.tolist() for _, cells in rows.items()]


def column_width(header: str, cells: Sequence[Any]) -> float:
    """Room for the longest cell, and for the header on three lines beside its filter button."""
    lengths = [len(str(cell)) for cell in cells[:_MEASURED_ROWS] if not isinstance(cell, float)]
    return min(_WIDEST, max(10, len(header) // 3 + 3, *lengths) + 3)


def _write_cell(
    sheet: Any, row: int, column: int, cell: Any, style: Any, dates: Mapping[type, Any]
) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, style)
    elif isinstance(cell, float | int | Decimal) and abs(float(cell)) < _LARGEST:
        sheet.write_number(row, column, cell, style)
    elif not tidy(cell):
        sheet.write_blank(row, column, None, style)
    elif kind := next((kind for kind in dates if isinstance(cell, kind)), None):
        sheet.write_datetime(row, column, cell, dates[kind])
    else:
        _write_text(sheet, row, column, str(cell), style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup. In pieces, it escapes it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
