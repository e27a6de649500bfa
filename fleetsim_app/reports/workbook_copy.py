"""A copy of a user's XLSX workbook with columns added to some sheets, and all else as it was.

The sheets' XML is edited in place. A library that loads and saves a workbook would drop what it
does not know, and the saved values of formulas.
"""

from collections.abc import Mapping
from pathlib import Path
from xml.dom.minidom import Element
from xml.parsers.expat import ExpatError
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import pandas as pd

from fleetsim_app.reports.workbook import MAX_COLUMNS, column_width
from fleetsim_app.reports.workbook_filters import widen_filter, widen_filter_name, widen_table
from fleetsim_app.reports.workbook_xml import (
    WORKBOOK_PART,
    Area,
    add_child,
    add_header,
    add_values,
    find_all,
    linked_part,
    parsed,
)
from scenarios.tables import Sheet

# Parsed, a sheet takes some fifty times its size in memory.
_LARGEST_SHEET_BYTES = 20_000_000


class CannotCopy(Exception):
    """The workbook is too large, or is not laid out as usual. Nothing was written."""


def copy_with_columns(
    source: Path, additions: Mapping[Sheet, pd.DataFrame], target: Path
) -> list[str]:
    """Put each frame on the right of the table that its sheet was read from.

    Gives the names of the sheets on which a filter or a table could not be widened to match.
    """
    try:
        with ZipFile(source) as book:
            copy = _Copy(book)
            narrow = [sheet.name for sheet in additions if not copy.add(sheet, additions[sheet])]
    except (BadZipFile, ExpatError, LookupError, ValueError) as error:
        raise CannotCopy from error
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for name, content in copy.parts.items():
            archive.writestr(name, content)
    return narrow


class _Copy:
    """The content of each part of a workbook, with the edits so far."""

    def __init__(self, book: ZipFile) -> None:
        self._book, self._workbook = book, parsed(book, WORKBOOK_PART)
        self.parts = {name: book.read(name) for name in book.namelist()}

    def add(self, sheet: Sheet, added: pd.DataFrame) -> bool:
        """Add the columns, and say whether the sheet's filter and tables now take them in."""
        book, entries = self._book, find_all(self._workbook, "sheets", "sheet")
        position = [entry.getAttribute("name") for entry in entries].index(sheet.name)
        part = linked_part(book, WORKBOOK_PART, entries[position])
        if len(self.parts[part]) > _LARGEST_SHEET_BYTES:
            raise CannotCopy
        root = parsed(book, part)
        links = [
            linked_part(book, part, each) for each in find_all(root, "tableParts", "tablePart")
        ]
        tables = [parsed(book, link) for link in links]
        area = _add_columns(root, sheet, added)
        widened = [widen_table(book, root, table, tables, area) for table in tables]
        widened.append(widen_filter(root, tables, area))
        edited = dict(zip([part, *links], [root, *tables], strict=True))
        if find_all(root, "autoFilter"):
            widen_filter_name(self._workbook, position, root)
            edited[WORKBOOK_PART] = self._workbook
        self.parts |= {name: element.toxml("utf-8") for name, element in edited.items()}
        return all(widened)


def _add_columns(root: Element, sheet: Sheet, added: pd.DataFrame) -> Area:
    """Write the new cells, and give the area that they cover with their header."""
    rows = {int(row.getAttribute("r")): row for row in find_all(root, "sheetData", "row")}
    first = _first_free_column(root, sheet.header_row)
    area = Area(sheet.header_row - 1, first, int(sheet.rows[-1]) - 1, first + added.shape[1] - 1)
    if area.right >= MAX_COLUMNS:
        raise CannotCopy
    header = rows[sheet.header_row]
    style = _filled(find_all(header, "c"))[-1].getAttribute("s") or "0"
    _clear_from(header, first)
    for column, title in enumerate(added.columns, first):
        add_header(header, column, title, s=style)
    for number, values in zip(sheet.rows.tolist(), added.to_numpy(object).tolist(), strict=True):
        _clear_from(rows[number], first)
        add_values(rows[number], first, values)
    widths = [column_width(str(title), [title, *cells]) for title, cells in added.items()]
    _set_widths(root, first, widths)
    for extent in find_all(root, "dimension"):
        right = max(Area.of(extent).right, area.right)
        extent.setAttribute("ref", str(Area(0, 0, max(rows) - 1, right)))
    return area


def _clear_from(row: Element, first: int) -> None:
    if row.hasAttribute("spans"):
        row.removeAttribute("spans")
    # Whatever is this far right is only formatting.
    for cell in find_all(row, "c"):
        if Area.of(cell, "r").left >= first:
            row.removeChild(cell)


def _filled(cells: list[Element]) -> list[Element]:
    return [cell for cell in cells if cell.hasChildNodes()]


def _first_free_column(root: Element, header: int) -> int:
    areas = [Area.of(cell, "r") for cell in _filled(find_all(root, "sheetData", "row", "c"))]
    areas += map(Area.of, find_all(root, "mergeCells", "mergeCell"))
    return 1 + max(area.right for area in areas if area.bottom >= header - 1)


def _set_widths(root: Element, first: int, widths: list[float]) -> None:
    """This also shows the new columns, where a form hides those that it does not use."""
    if not find_all(root, "cols"):
        root.insertBefore(add_child(root, "cols"), find_all(root, "sheetData")[0])
    [columns] = find_all(root, "cols")
    for span in find_all(columns, "col"):
        if int(span.getAttribute("min")) > first:
            columns.removeChild(span)
        else:
            span.setAttribute("max", str(min(first, int(span.getAttribute("max")))))
    for number, width in enumerate(widths, first + 1):
        size = {"width": str(width), "customWidth": "1"}
        add_child(columns, "col", min=str(number), max=str(number), **size)
