"""What a user can state about a file that the reader would otherwise work out, and size limits."""

from dataclasses import dataclass
from os import PathLike

from fleetsim.errors import InputError

MAX_BYTES = 4 * 2**30
MAX_TEXT_BYTES = 16 * 2**20
MAX_ROWS = 25_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 300_000_000
# A workbook is unpacked whole, at some tens of bytes a cell.
MAX_WORKBOOK_CELLS = 60_000_000


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How a file is written. Whatever is None is settled from the file itself.

    `year` is that of a history's first load, where its dates have none.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    year: int | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '{self.decimal}'; give '.' or ','")
        if self.year is not None and self.year not in range(1970, 2200):
            raise InputError(f"the year is {self.year!r}; give all four figures, as in 2025")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"there is no encoding '{self.encoding}'; give one such as utf-8 or cp1252"
            ) from None


DETECT = ReadOptions()


def check_extent(
    rows: int, columns: int, file: str | PathLike[str], cells: int = MAX_CELLS
) -> None:
    """Refuse a table too large to hold."""
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, cells, "cells"),
    ):
        if size > limit:
            raise InputError(
                f"the table has over {limit:,} {what}, which is the limit; "
                "delete any stray cells, and save only the rows and columns that are needed",
                file,
            )
