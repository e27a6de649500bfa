"""Any source as a grid of cells, before anything is known about what they mean."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fleetsim.arrays import Ints
from fleetsim.errors import InputError
from scenarios.tables.delimited import read_delimited
from scenarios.tables.encodings import STRAY_BYTES, detect_encoding
from scenarios.tables.names import listing, tidy
from scenarios.tables.options import MAX_BYTES, MAX_TEXT_BYTES, ReadOptions, check_extent
from scenarios.tables.overlays import Overlay
from scenarios.tables.workbooks import WORKBOOK_MAGIC, read_workbook

Source = str | os.PathLike[str] | pd.DataFrame

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
_OTHER_FORMATS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"SQLite format")
_MARKUP = re.compile(rb"\W{0,99}<(\?xml|!doctype|html|head|meta|table)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells by position. `headers` is set where the format itself keeps them apart.

    A text file also has its `separator`, and `widths`: the number of fields in each row.
    A sheet of a workbook has its `name`, and an `overlay` of what its empty cells show.
    """

    file: str
    cells: pd.DataFrame
    headers: tuple[str, ...] | None = None
    separator: str = ""
    widths: Ints | None = None
    note: str = ""
    name: str = ""
    overlay: Overlay = field(default_factory=Overlay)


def read_grids(source: Source, options: ReadOptions) -> Iterator[Grid]:
    """The grid of a source, or of each sheet of a workbook. Content tells the format, not name."""
    if isinstance(source, pd.DataFrame):
        yield _frame_grid(source, "DataFrame")
        return
    path = Path(source)
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MAGIC):
        for name, cells, overlay, note in read_workbook(data, path, options.sheet):
            yield Grid(str(path), cells, note=note, name=name, overlay=overlay)
    elif data.startswith(b"PAR1") and b"\x00" in data:
        yield _parquet_grid(data, path)
    elif data.startswith(_OTHER_FORMATS):
        raise InputError("this is not a table; give a CSV, XLSX, XLS, ODS or Parquet file", path)
    elif _MARKUP.match(data):
        remedy = "open it in a spreadsheet, and save it as XLSX or CSV"
        raise InputError(f"this is a web page or XML, whatever its name; {remedy}", path)
    else:
        encoding, certain = (options.encoding, True) if options.encoding else detect_encoding(data)
        cells, widths, separator = read_delimited(data, encoding, path)
        note = f"Read as {encoding} text; if names look wrong, save it as UTF-8 or give --encoding."
        yield Grid(str(path), cells, None, separator, widths, "" if certain else note)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The content of a file, or an InputError that says why not."""
    try:
        if path.is_dir():
            raise InputError("this is a folder; give a file", path)
        if path.stat().st_size <= limit:
            with path.open("rb") as stream:
                # A pipe has no size to check in advance.
                data = stream.read() if path.is_file() else stream.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder", path) from None
    except OSError as error:
        raise InputError(
            f"this cannot be read ({error.strerror}); check that it is yours and not open", path
        ) from None
    raise InputError(f"this is over the limit of {limit >> 20:,} MB; give a smaller file", path)


def read_text(path: Path) -> str:
    """A small text file, such as one of settings, in any common encoding and with any line ends."""
    data = read_bytes(path, MAX_TEXT_BYTES)
    encoding, _ = detect_encoding(data)
    text = data.decode(encoding, STRAY_BYTES).lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parquet_grid(data: bytes, path: Path) -> Grid:
    try:
        parquet = pq.ParquetFile(pa.BufferReader(data))
        check_extent(parquet.metadata.num_rows, parquet.metadata.num_columns, path)
        # Beside a gap, whole numbers would become floats, and long IDs lose their last digits.
        frame = parquet.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"this Parquet file is damaged ({error}); save it again", path) from None
    return _frame_grid(frame, str(path))


def _frame_grid(frame: pd.DataFrame, file: str) -> Grid:
    check_extent(*frame.shape, file)
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    if levels:
        frame = frame.reset_index(levels)
    cells = frame.set_axis(range(frame.shape[1]), axis="columns").reset_index(drop=True)
    for at in cells:
        if isinstance(cells[at].dtype, pd.CategoricalDtype):
            cells[at] = cells[at].astype(object)
        if cells[at].dtype == object and not all(map(pd.api.types.is_scalar, cells[at])):
            cells[at] = cells[at].map(tidy)
    return Grid(file, cells, tuple(tidy(header) for header in frame.columns))


def find_optional_table(folder: str | os.PathLike[str], stem: str) -> Path | None:
    """The file `stem.*` of a folder, in any format and letter case, if there is one."""
    names = {f"{stem.casefold()}{suffix}" for suffix in SUFFIXES}
    try:
        found = sorted(path for path in Path(folder).iterdir() if path.name.casefold() in names)
    except OSError:
        raise InputError("this is not a folder that can be read; check the name", folder) from None
    if len(found) > 1:
        both = listing(path.name for path in found)
        raise InputError(f"{both} could each be the {stem} table; keep only one here", folder)
    return found[0] if found else None


def find_table(folder: str | os.PathLike[str], stem: str) -> Path:
    """The file `stem.*` that a folder must have."""
    path = find_optional_table(folder, stem)
    if path is None:
        raise InputError(f"{stem}.csv is missing; add it (or {stem}.xlsx) to this folder", folder)
    return path
