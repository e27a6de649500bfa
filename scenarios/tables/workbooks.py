"""The sheets of XLSX, XLS and ODS workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import IO

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleetsim.errors import InputError
from scenarios.tables.names import listing, place_key, quoted
from scenarios.tables.options import MAX_BYTES, MAX_WORKBOOK_CELLS, check_extent

BLOCK_BYTES = 1 << 20
ZIP_MAGIC = b"PK\x03\x04"
WORKBOOK_MAGIC = (ZIP_MAGIC, b"\xd0\xcf\x11\xe0")

_DECLARED_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,99}>\s*<(?:\w+:)?(?:v|is|f)\b')


def read_sheets(data: bytes, file: Path, sheet: str | None) -> Iterator[tuple[pd.DataFrame, str]]:
    """The cells of the sheet asked for, or else of each visible one, with a note on the choice."""
    with _refusing_damage(file):
        if data.startswith(ZIP_MAGIC):
            _check_unpacked_size(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        names = [each.name for each in sheets if place_key(each.name) == place_key(sheet)][:1]
        if not names:
            known = listing(each.name for each in sheets)
            raise InputError(f"there is no sheet {quoted(sheet)}; choose from {known}", file)
    for name in names:
        with _refusing_damage(file):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        note = f"Read sheet {quoted(name)} of {listing(names)}; --sheet chooses another."
        yield pd.DataFrame(rows, dtype=object), note if len(names) > 1 else ""


@contextmanager
def _refusing_damage(file: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in the Rust reader arrives as a BaseException of a class that cannot be imported.
    except BaseException as error:
        raise InputError(
            f"this workbook cannot be opened ({error}); remove any password, and save it again "
            "as XLSX or CSV",
            file,
        ) from None


def _check_unpacked_size(data: bytes, file: Path) -> None:
    """A small file can unpack to a huge one, or have one stray cell in its far corner."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"unpacked, this is over the limit of {MAX_BYTES >> 30} GB; save it as CSV", file
            )
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as part:
                    _check_sheet_size(part, file)


def _check_sheet_size(part: IO[bytes], file: Path) -> None:
    """The declared extent counts cells that are only formatted, so a huge one is measured."""
    block = part.read(BLOCK_BYTES)
    declared = _DECLARED_EXTENT.search(block)
    if declared and int(declared[2]) * _column_number(declared[1]) <= MAX_WORKBOOK_CELLS:
        return
    rows = columns = 0
    while block:
        if filled := _FILLED_CELL.findall(block):
            rows = max(rows, *(int(row) for _, row in filled))
            columns = max(columns, *map(_column_number, {letters for letters, _ in filled}))
            check_extent(rows, columns, file, MAX_WORKBOOK_CELLS)
        more = part.read(BLOCK_BYTES)
        block = more and block[-200:] + more


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
