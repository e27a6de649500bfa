"""What a workbook shows in cells that its reader gives as empty: merged values, and errors."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import IO
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from scenarios.tables.names import UNSAVED, counted

BLOCK_BYTES = 1 << 20

Position = tuple[int, int]
Merge = tuple[Position, Position]

_ERROR_OR_FORMULA = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]{1,3})(\d{1,9})")(?:'
    rb'[^>]*\bt="e"[^>]*(?<!/)>\s*(?:FORMULA)?<(?:\w+:)?v>([^<]{1,20})<'
    # An empty value is a real one only where the formula's result is text.
    rb'|(?:[^>]*>\s*FORMULA|(?![^>]*\bt="str")[^>]*>\s*FORMULA<(?:\w+:)?v ?(?:/|></(?:\w+:)?v)>\s*)'
    rb"</(?:\w+:)?c>)".replace(b"FORMULA", rb"<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*")
)
_SUSPECT = re.compile(rb't="e"|<f[ >/]|:f[ >/]')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass(frozen=True, eq=False)
class Overlay:
    """`merges` are the corners of merged ranges, and `errors` the text of each faulty cell.

    Positions count rows and columns from 0.
    """

    merges: Sequence[Merge] = ()
    errors: Mapping[Position, str] = field(default_factory=dict)

    def laid_over(self, body: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """A table's rows, indexed by spreadsheet row, as they are shown, and notes on that.

        Only rows that are there gain cells, so a record merged over two lines stays one row.
        """
        if not len(body) or not (self.merges or self.errors):
            return body, []
        cells, rows = body.to_numpy(object, copy=True), body.index.to_numpy() - 1
        columns = {column: at for at, column in enumerate(map(int, body.columns))}
        for (row, column), text in self.errors.items():
            at = int(rows.searchsorted(row))
            if at < len(rows) and rows[at] == row and column in columns:
                cells[at, columns[column]] = text
        filled = 0
        for (top, column), (bottom, _) in self.merges:
            first, stop = map(int, rows.searchsorted([top, bottom + 1]))
            if stop > first + 1 and rows[first] == top and column in columns:
                cells[first + 1 : stop, columns[column]] = cells[first, columns[column]]
                filled += stop - first - 1
        notes = [f"Gave {counted(filled, 'merged cell')} the value above."] if filled else []
        shown = pd.DataFrame(cells, body.index, body.columns, dtype=object)
        return shown, notes + self._unsaved_note()

    def _unsaved_note(self) -> list[str]:
        rows = np.array([row + 1 for (row, _), text in self.errors.items() if text == UNSAVED])
        if not len(rows):
            return []
        return [
            f"No value was saved with {counted(len(rows), 'formula')}, the first in row "
            f"{rows.min()}; open the workbook in a spreadsheet and save it again."
        ]


def read_overlay(data: bytes, name: str, merges: Sequence[Merge] | None) -> Overlay:
    """The overlay of one sheet. The reader knows the `merges` of XLSX and XLS files."""
    stream = io.BytesIO(data)
    if zipfile.is_zipfile(stream) and data.startswith(b"PK"):
        with zipfile.ZipFile(stream) as book:
            if "content.xml" in book.namelist():
                return _ods_overlay(book.read("content.xml"), name)
            if "xl/workbook.xml" in book.namelist():
                with book.open(sheet_part(book, name)) as part:
                    return Overlay(merges or (), dict(_xlsx_errors(part)))
    return Overlay(merges or ())


def sheet_part(book: zipfile.ZipFile, name: str) -> str:
    """Where in an XLSX archive the sheet of this name is kept."""
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    entry = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
    return next((part for part in book.namelist() if part.lower() == path.lower()), path)


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _xlsx_errors(part: IO[bytes]) -> Iterator[tuple[Position, str]]:
    """By a search of the text, as parsing a long sheet twice would treble the time to read it."""
    rest = b""
    while block := part.read(BLOCK_BYTES):
        text = rest + block
        if _SUSPECT.search(text):
            for letters, row, error in _ERROR_OR_FORMULA.findall(text):
                position = int(row) - 1, column_number(letters) - 1
                yield position, error.decode("ascii", "replace") or UNSAVED
        # A formula has at most 8,192 characters, so a cell that was cut is whole the next time.
        rest = text[-BLOCK_BYTES // 16 :]


def _ods_overlay(content: bytes, name: str) -> Overlay:
    merges: list[Merge] = []
    errors: dict[Position, str] = {}
    if re.search(rb":formula=|rows-spanned=", content):
        for (row, column), cell in _ods_cells(content, name):
            if (height := int(cell.get(f"{_ODS_TABLE}number-rows-spanned", 1))) > 1:
                merges.append(((row, column), (row + height - 1, column)))
            types = {value for key, value in cell.items() if key.endswith("}value-type")}
            if "error" in types:
                errors[row, column] = "".join(cell.itertext()).strip()
            elif f"{_ODS_TABLE}formula" in cell.attrib and not types and not len(cell):
                errors[row, column] = UNSAVED
    return Overlay(merges, errors)


def _ods_cells(content: bytes, name: str) -> Iterator[tuple[Position, ElementTree.Element]]:
    """The first of each run of like cells in a sheet."""
    rows: dict[str | None, int] = defaultdict(int)
    sheet = None
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag == f"{_ODS_TABLE}table":
            sheet = element.get(f"{_ODS_TABLE}name")
        elif event == "end" and element.tag == f"{_ODS_TABLE}table-row":
            column = 0
            for cell in element if sheet == name else ():
                yield (rows[sheet], column), cell
                column += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            rows[sheet] += int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            element.clear()
