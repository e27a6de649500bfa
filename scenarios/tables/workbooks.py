"""The sheets of XLSX, XLS and ODS workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleetsim.errors import InputError
from scenarios.tables.names import listing, place_key, quoted
from scenarios.tables.options import MAX_BYTES, MAX_WORKBOOK_CELLS, check_extent
from scenarios.tables.overlays import BLOCK_BYTES, Overlay, column_number, read_overlay
from scenarios.tables.trial import survives_opening

ZIP_MAGIC = b"PK\x03\x04"
WORKBOOK_MAGIC = (ZIP_MAGIC, b"\xd0\xcf\x11\xe0")

_XLSX_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_DECLARED_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,99}>\s*<(?:\w+:)?(?:v|is|f)\b')


def read_workbook(
    data: bytes, file: Path, sheet: str | None
) -> Iterator[tuple[str, pd.DataFrame, Overlay, str]]:
    """The sheet asked for, or else each visible one: its name, cells and overlay, and a note."""
    with _refusing_damage(file):
        _check_size(data, file)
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
            cells = book.get_sheet_by_name(name)
            last_row, last_column = cells.end or (0, 0)
            check_extent(last_row + 1, last_column + 1, file, MAX_WORKBOOK_CELLS)
            rows = cells.to_python(skip_empty_area=False)
            overlay = read_overlay(data, name, cells.merged_cell_ranges)
        note = f"Read sheet {quoted(name)} of {listing(names)}; --sheet chooses another."
        yield name, pd.DataFrame(rows, dtype=object), overlay, note if len(names) > 1 else ""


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


def _check_size(data: bytes, file: Path) -> None:
    """A small file can unpack to a huge one, or have one stray cell in its far corner."""
    size, sheets = len(data), []
    if data.startswith(ZIP_MAGIC):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            if size > MAX_BYTES:
                problem = f"unpacked, this is over the limit of {MAX_BYTES >> 30} GB"
                raise InputError(f"{problem}; save it as CSV", file)
            sheets = list(filter(_XLSX_SHEET.fullmatch, archive.namelist()))
            for name in sheets:
                with archive.open(name) as part:
                    _check_sheet_size(part, file)
    if not sheets and not survives_opening(data, size):
        raise InputError(
            "this workbook is damaged, or has stray cells far from its table; delete any, and save "
            "it again as XLSX or CSV",
            file,
        )


def _check_sheet_size(part: IO[bytes], file: Path) -> None:
    """A long sheet's declared extent is trusted, unless huge: it counts cells only formatted."""
    block = part.read(BLOCK_BYTES)
    declared = _DECLARED_EXTENT.search(block) if len(block) == BLOCK_BYTES else None
    if declared and int(declared[2]) * column_number(declared[1]) <= MAX_WORKBOOK_CELLS:
        return
    rows = columns = 0
    while block:
        if filled := _FILLED_CELL.findall(block):
            rows = max(rows, *(int(row) for _, row in filled))
            columns = max(columns, *map(column_number, {letters for letters, _ in filled}))
            check_extent(rows, columns, file, MAX_WORKBOOK_CELLS)
        more = part.read(BLOCK_BYTES)
        block = more and block[-200:] + more
