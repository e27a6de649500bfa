"""Widening a sheet's filter and its tables over added columns.

Excel sorts only the columns within them, which would part a price from its lane.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from xml.dom.minidom import Element
from zipfile import ZipFile

from xlsxwriter.utility import xl_col_to_name

from fleetsim_app.reports.workbook_xml import (
    Area,
    add_child,
    add_header,
    find_all,
    has_added_values,
    parsed,
    text_in,
)

_FILTER_NAME = "_xlnm._FilterDatabase"


def widen_filter(sheet: Element, tables: Iterable[Element], added: Area) -> bool:
    """Widen the sheet's own filter and saved sorts. Gives False if something is in the way."""
    views = find_all(sheet, "customSheetViews", "customSheetView")
    ranges = [each for owner in (sheet, *views) for each in _ranges(owner) if _beside(each, added)]
    if any(_is_blocked(each, tables, added) for each in ranges):
        return False
    for element in ranges:
        _widen(element, added)
    return True


def widen_filter_name(workbook: Element, position: int, sheet: Element) -> None:
    """The workbook keeps a copy of each sheet's filter range, under a hidden name."""
    for name in find_all(workbook, "definedNames", "definedName"):
        key = name.getAttribute("name"), name.getAttribute("localSheetId")
        if key == (_FILTER_NAME, str(position)) and name.firstChild is not None:
            for own in find_all(sheet, "autoFilter"):
                last = xl_col_to_name(Area.of(own).right)
                name.firstChild.nodeValue = re.sub(r"(?<=:\$)[A-Z]+(?=\$\d+$)", last, text_in(name))


def widen_table(
    book: ZipFile, sheet: Element, table: Element, tables: Sequence[Element], added: Area
) -> bool:
    """Make the added columns part of a table. Gives False if Excel would not then open it."""
    if not _beside(table, added):
        return True
    area = Area.of(table)
    obstacles = [*tables, *find_all(sheet, "mergeCells", "mergeCell")]
    # The columns of a table that a query fills are tied to that query.
    is_queried = table.getAttribute("tableType") not in ("", "worksheet")
    if is_queried or _is_blocked(table, obstacles, added):
        return False
    [columns] = find_all(table, "tableColumns")
    own = find_all(columns, "tableColumn")
    taken = [column.getAttribute("name").casefold() for column in own]
    new = range(area.right + 1, added.right + 1)
    if table.getAttribute("headerRowCount") == "0":
        names = _unused_names(taken, len(new))
    elif not (names := _head_columns(book, sheet, area.top, new, taken)):
        return False
    for number, name in enumerate(names, 1 + max(int(each.getAttribute("id")) for each in own)):
        add_child(columns, "tableColumn", id=str(number), name=name.replace("\n", "_x000a_"))
    columns.setAttribute("count", str(len(own) + len(names)))
    for element in (table, *_ranges(table)):
        _widen(element, added)
    return True


def _ranges(owner: Element) -> list[Element]:
    paths = (("autoFilter",), ("autoFilter", "sortState"), ("sortState",))
    found = (each for path in paths for each in find_all(owner, *path))
    return [each for each in found if each.hasAttribute("ref")]


def _beside(element: Element, added: Area) -> bool:
    """Whether a range has rows that were added to, and stops short of their end."""
    area = Area.of(element)
    return area.right < added.right and area.top <= added.bottom and area.bottom > added.top


def _is_blocked(element: Element, obstacles: Iterable[Element], added: Area) -> bool:
    area = Area.of(element)
    gained = area._replace(left=area.right + 1, right=added.right)
    return any(gained.overlaps(Area.of(each)) for each in obstacles)


def _widen(element: Element, added: Area) -> None:
    element.setAttribute("ref", str(Area.of(element)._replace(right=added.right)))


def _head_columns(
    book: ZipFile, sheet: Element, top: int, columns: range, taken: Sequence[str]
) -> list[str]:
    """The names of a table's new columns, or none if their header cells will not do.

    Excel wants different text in each header cell, so an empty one is given a name.
    """
    rows = find_all(sheet, "sheetData", "row")
    [row] = [each for each in rows if int(each.getAttribute("r")) == top + 1]
    cells = {Area.of(cell, "r").left: cell for cell in find_all(row, "c")}
    # A row that was given values cannot also head their columns.
    if has_added_values(row):
        return []
    filled = [column for column in columns if column in cells and cells[column].hasChildNodes()]
    names = {column: _text(book, cells[column]) for column in filled}
    keys = [*taken, *(name.casefold() for name in names.values())]
    if "" in keys or len(set(keys)) < len(keys):
        return []
    empty = [column for column in columns if column not in names]
    spare = dict(zip(empty, _unused_names(keys, len(empty)), strict=True))
    _write_headers(row, cells, spare)
    return [(names | spare)[column] for column in columns]


def _write_headers(row: Element, cells: Mapping[int, Element], names: Mapping[int, str]) -> None:
    for column, name in names.items():
        if column in cells:
            row.removeChild(cells[column])
        add_header(row, column, name)
    # Cells must be in order, and before anything else that a row holds.
    for cell in sorted(find_all(row, "c"), key=lambda cell: Area.of(cell, "r"), reverse=True):
        row.insertBefore(row.removeChild(cell), row.firstChild)


def _unused_names(taken: Sequence[str], how_many: int) -> list[str]:
    names = (f"Column{number}" for number in count(1) if f"column{number}" not in taken)
    return [next(names) for _ in range(how_many)]


def _text(book: ZipFile, cell: Element) -> str:
    """What a cell says, or "" if it holds a number or a formula."""
    strings = find_all(cell, "is")
    if cell.getAttribute("t") == "s":
        shared = find_all(parsed(book, "xl/sharedStrings.xml"), "si")
        strings = [shared[int(text_in(cell, "v"))]]
    return "".join(text_in(each, "t") + text_in(each, "r", "t") for each in strings)
