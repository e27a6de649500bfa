"""A file with a row per observation: which columns hold travel times, and their gaps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats
from scenarios.tables import (
    Column,
    Notify,
    ReadOptions,
    Sheet,
    Source,
    Table,
    header_key,
    parse_table,
    read_headerless,
    read_sheet,
)
from scenarios.tables.cells import parse_cells
from scenarios.tables.columns import header_words
from scenarios.tables.header import is_figure
from scenarios.tables.names import listing, tidy

_CALENDAR = ("date", "datetime", "timestamp", "year", "month", "week", "day", "weekday", "hour")
_COUNTERS = ("observation", "obs", "period", "sample", "scenario", "state", "index", "row")
_LABELS = frozenset({*_CALENDAR, *_COUNTERS, "dayofweek", "hourofday", "timeofday"})
# pandas writes its row numbers under no header, and reads them back under this one.
_UNNAMED = re.compile(r"(Unnamed: 0)?")
_UNITS = {"hours": "h|hrs?|hours?", "minutes": "mins?|minutes?", "seconds": "s|secs?|seconds?"}


@dataclass(frozen=True, eq=False)
class Observations:
    """A sheet of observations. Without a header, its columns go by "1", "2" and so on."""

    sheet: Sheet
    has_header: bool
    notify: Notify

    @classmethod
    def read(cls, source: Source, options: ReadOptions, notify: Notify) -> "Observations":
        bare = read_headerless(source, options)
        # Under "date,66,95" the numbers are the names of roads.
        if bare is not None and not any(_is_label(tidy(cell)) for cell in bare.cells.iloc[0]):
            return cls(bare, False, notify)
        sheet = read_sheet(source, _is_label, options=options)
        if not len(sheet):
            raise InputError("there are no observations under the header; add some", sheet.file)
        if any(map(is_figure, sheet.headers)):
            notify(f"{sheet.file}: Took {listing(sheet.headers, most=8)} for the header.")
        return cls(sheet, True, notify)

    def names(self, positions: Sequence[int]) -> str:
        """These columns, for a message."""
        return listing((self.sheet.headers[at] for at in positions), most=8)

    def time_columns(self) -> list[int]:
        """The columns that hold travel times, rather than dates, words or a running count."""
        everything = range(len(self.sheet.headers))
        found = [at for at in everything if self.holds_times(at)]
        if not found:
            raise InputError(
                f"no column among {self.names(everything)} holds travel times; give one column "
                "of numbers for each toll-free route, or name yours with --route",
                self.sheet.file,
            )
        if ignored := [at for at in everything if at not in found]:
            self._note(f"Ignored {self.names(ignored)}, which held no travel times.")
        return found

    def holds_times(self, at: int) -> bool:
        """Whether a column is mostly numbers, and no label of the observation."""
        headers = self.sheet.headers
        if _is_label(headers[at]) or (at == 0 and _UNNAMED.fullmatch(headers[0])):
            return False
        cells = parse_cells(self.sheet, at, Column("time"), lenient=True)
        numbers = cells.values[~cells.blank & ~cells.bad]
        if not numbers.size or numbers.size < cells.bad.sum():
            return False
        counts = len(numbers) > 2 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        return not counts or len(headers) == 1

    def times(self, positions: Sequence[int]) -> Floats:
        """These columns as numbers. Empty rows are dropped, and other gaps filled."""
        columns = [Column(str(at), default=np.nan, minimum=0) for at in positions]
        table = parse_table(self.sheet, columns, {str(at): at for at in positions})
        self._require_one_unit(table, positions)
        for note in table.notes:
            self._note(note)
        times = pd.DataFrame(np.column_stack([table[column.name] for column in columns]))
        if empty := [at for at, gaps in zip(positions, times.isna().all(), strict=True) if gaps]:
            raise InputError(f"{self.names(empty)} has no times; add at least one", self.sheet.file)
        recorded = times.notna().any(axis=1)
        if not recorded.all():
            self._note(f"Left out rows without any time: {(~recorded).sum():,} of {len(times):,}.")
        if gaps := int(times[recorded].isna().to_numpy().sum()):
            self._note(
                f"Filled empty cells from the rows before and after: {gaps:,} of "
                f"{times[recorded].size:,}."
            )
        return times.interpolate(limit_direction="both")[recorded].to_numpy(np.float64)

    def _require_one_unit(self, table: Table, positions: Sequence[int]) -> None:
        """Units may follow the numbers, fill a row of their own or be bracketed in the header."""
        found: dict[str, int] = {}
        for at in positions:
            bracketed = re.findall(r"[(\[](\w+)[)\]]", self.sheet.headers[at])
            words = [*table.cells[str(at)].unit.split(), self.sheet.units[at], *bracketed]
            for unit, spellings in _UNITS.items():
                if any(re.fullmatch(spellings, word.strip("()[]").lower()) for word in words):
                    found.setdefault(unit, at)
        if len(found) > 1:
            mixed = " and ".join(f"{unit} in {self.names([at])}" for unit, at in found.items())
            raise InputError(f"there are {mixed}; give all times in one unit", self.sheet.file)

    def _note(self, text: str) -> None:
        self.notify(f"{self.sheet.file}: {text}")


def _is_label(header: str) -> bool:
    return header_key(header) in _LABELS or header_words(header)[-1:] == ["id"]
