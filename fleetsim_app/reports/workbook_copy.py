"""A copy of a user's XLSX workbook with columns added to one sheet, and all else as it was.

The sheet's XML is edited in place. A library that loads and saves a workbook would drop what it
does not know, and the saved values of formulas.
"""

import posixpath
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.dom.minidom import Element, parseString
from xml.parsers.expat import ExpatError
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from fleetsim_app.reports.workbook import MAX_COLUMNS, column_width
from scenarios.tables import Sheet

# Parsed, a sheet takes some fifty times its size in memory.
_LARGEST_SHEET_BYTES = 20_000_000
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def copy_with_columns(source: Path, sheet: Sheet, added: pd.DataFrame, target: Path) -> bool:
    """Put `added` on the right of the table that `sheet` was read from.

    Gives False, and writes nothing, if the workbook is too large or is not laid out as usual.
    """
    lines = dict(zip(sheet.rows.tolist(), added.to_numpy(object).tolist(), strict=True))
    widths = [column_width(str(header), [header, *cells]) for header, cells in added.items()]
    try:
        with ZipFile(source) as book:
            part = _part_of(book, sheet.name)
            if book.getinfo(part).file_size > _LARGEST_SHEET_BYTES:
                return False
            root = _parsed(book, part)
            _add_columns(root, {sheet.header_row: list(added.columns)} | lines, widths)
            parts = {name: book.read(name) for name in book.namelist()}
    except (BadZipFile, ExpatError, LookupError, ValueError):
        return False
    with ZipFile(target, "w", ZIP_DEFLATED) as copy:
        for name, content in (parts | {part: root.toxml("utf-8")}).items():
            copy.writestr(name, content)
    return True


def _parsed(book: ZipFile, part: str) -> Element:
    root = parseString(book.read(part)).documentElement
    assert root is not None
    return root


def _all(parent: Element, *path: str) -> list[Element]:
    """The elements at the end of a path of names, whatever their prefix."""
    found = [parent]
    for name in path:
        nodes = (node for element in found for node in element.childNodes)
        found = [node for node in nodes if isinstance(node, Element) and node.localName == name]
    return found


def _part_of(book: ZipFile, name: str) -> str:
    """The file within the archive that holds a sheet."""
    sheets = _all(_parsed(book, "xl/workbook.xml"), "sheets", "sheet")
    [entry] = [sheet for sheet in sheets if sheet.getAttribute("name") == name]
    [link] = [value for key, value in entry.attributes.items() if key.endswith(":id")]
    links = _all(_parsed(book, "xl/_rels/workbook.xml.rels"), "Relationship")
    [target] = [each.getAttribute("Target") for each in links if each.getAttribute("Id") == link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _add_columns(root: Element, lines: Mapping[int, Sequence[object]], widths: list[float]) -> None:
    """`lines` has the new cells by row number, the header first."""
    rows = {int(row.getAttribute("r")): row for row in _all(root, "sheetData", "row")}
    header = min(lines)
    first = _first_free_column(root, header)
    stop = first + len(widths)
    if stop > MAX_COLUMNS:
        raise ValueError("the sheet has no room")
    for number, values in lines.items():
        row, cells = rows[number], _all(rows[number], "c")
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        look = {"s": _filled(cells)[-1].getAttribute("s") or "0"} if number == header else {}
        # Whatever is this far right is only formatting.
        for cell in cells:
            if _place(cell.getAttribute("r"))[1] >= first:
                row.removeChild(cell)
        for column, value in enumerate(values, first):
            _add_cell(row, value, r=xl_rowcol_to_cell(number - 1, column), **look)
    _set_widths(root, first, widths)
    for extent in _all(root, "dimension"):
        last = _place(extent.getAttribute("ref"))[1]
        extent.setAttribute("ref", f"A1:{xl_rowcol_to_cell(max(rows) - 1, max(last, stop - 1))}")


def _filled(cells: list[Element]) -> list[Element]:
    return [cell for cell in cells if cell.hasChildNodes()]


def _first_free_column(root: Element, header: int) -> int:
    references = [cell.getAttribute("r") for cell in _filled(_all(root, "sheetData", "row", "c"))]
    references += [span.getAttribute("ref") for span in _all(root, "mergeCells", "mergeCell")]
    return 1 + max(column for row, column in map(_place, references) if row >= header - 1)


def _place(reference: str) -> tuple[int, int]:
    """The row and column, from 0, of a cell or of the far corner of a range."""
    corner = reference.rpartition(":")[2]
    if not re.fullmatch(r"[A-Z]{1,3}\d+", corner):
        raise ValueError("a cell does not say where it is")
    row, column = xl_cell_to_rowcol(corner)
    return row, column


def _add_cell(row: Element, value: object, **attributes: str) -> None:
    if isinstance(value, str) and value:
        # An inline string is never a formula.
        text = _NOT_IN_XML.sub("", value)
        _add(_add(_add(row, "c", t="inlineStr", **attributes), "is"), "t", text)
    elif isinstance(value, float) and abs(value) < float("inf"):
        _add(_add(row, "c", **attributes), "v", repr(value))


def _set_widths(root: Element, first: int, widths: list[float]) -> None:
    """This also shows the new columns, where a form hides those that it does not use."""
    if not _all(root, "cols"):
        root.insertBefore(_add(root, "cols"), _all(root, "sheetData")[0])
    [columns] = _all(root, "cols")
    for span in _all(columns, "col"):
        if int(span.getAttribute("min")) > first:
            columns.removeChild(span)
        else:
            span.setAttribute("max", str(min(first, int(span.getAttribute("max")))))
    for number, width in enumerate(widths, first + 1):
        _add(columns, "col", min=str(number), max=str(number), width=str(width), customWidth="1")


def _add(parent: Element, name: str, text: str = "", **attributes: str) -> Element:
    document, prefix = parent.ownerDocument, f"{parent.prefix}:" if parent.prefix else ""
    assert document is not None
    child = document.createElementNS(parent.namespaceURI, prefix + name)
    for key, value in attributes.items():
        child.setAttribute(key, value)
    if text:
        child.appendChild(document.createTextNode(text))
    parent.appendChild(child)
    return child
