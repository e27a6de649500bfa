"""A first look at the columns of a sheet: what their headers say and what their cells hold."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fleetsim import InputError
from scenarios.shipments.vocabulary import WHEN, with_implied_sides, without_side
from scenarios.tables import Sheet
from scenarios.tables.dates import parse_dates
from scenarios.tables.names import ERRORS, listing, parse_texts
from scenarios.tables.numbers import parse_numbers

SAMPLE_ROWS = 2_000
MOST = 0.6
FEWEST_SERIALS = 20
_GOLDEN_RATIO = (1 + 5**0.5) / 2

Words = frozenset[str]


@dataclass
class Survey:
    """The roles given out so far, as positions in the sheet, and what was settled on the way."""

    sheet: Sheet
    roles: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def words(self, at: int) -> Words:
        """The words in a column's header."""
        return self._words[at]

    @cached_property
    def _words(self) -> list[Words]:
        return with_implied_sides(self.sheet.headers)

    def names(self, columns: list[int]) -> str:
        """Some headers, for a message."""
        return listing(self.sheet.headers[at] for at in columns)

    def free(self, fits: Callable[[Words], object]) -> list[int]:
        """The columns without a role whose header fits. One left blank can have no role."""
        taken = {*self.roles.values(), *self._blank}
        return [
            at for at in range(len(self.sheet.headers)) if at not in taken and fits(self.words(at))
        ]

    @cached_property
    def _blank(self) -> list[int]:
        unseen = [at for at in range(len(self.sheet.headers)) if _is_void(self.sample, at)]
        return [at for at in unseen if _is_void(self.sheet, at)]

    @cached_property
    def sample(self) -> Sheet:
        """Some rows from all through the sheet, unevenly spaced since rows may come in turns."""
        sheet = self.sheet
        if len(sheet) <= SAMPLE_ROWS:
            return sheet
        rows = np.unique((np.arange(SAMPLE_ROWS) * _GOLDEN_RATIO % 1 * len(sheet)).astype(int))
        return replace(sheet, cells=sheet.cells.iloc[rows], overflowing=sheet.overflowing[rows])

    def holds_numbers(self, at: int) -> bool:
        """Whether a column is mostly numbers, where it is not blank."""
        return parse_numbers(self.sample.cells[at]).is_mostly_numbers

    def holds_serials(self, at: int) -> bool:
        """Whether a column counts the rows, as the numbers of quotes or invoices do."""
        values = parse_numbers(self.sample.cells[at]).values
        are_distinct = FEWEST_SERIALS <= len(np.unique(values)) == len(values)
        are_whole = (values == values.round()).all()
        return bool(are_distinct and are_whole and np.ptp(values) < 2 * len(self.sheet))

    def holds_clock_times(self, at: int) -> bool:
        """Whether a column is mostly times of day or windows, such as 08:00-15:00."""
        texts = [text for text in parse_texts(self.sample.cells[at]) if text]
        return sum(bool(re.match(r"\d?\d:\d\d", text)) for text in texts) > MOST * len(texts)

    def holds_dates(self, at: int) -> bool:
        """Whether a column is mostly dates.

        An ID can pass for a Unix time and a ZIP code for a serial, so bare numbers need a header
        that says when, or else one such as "pickup" and a time of day.
        """
        cells, words = self.sample.cells[at], self.words(at)
        are_bare = not words & WHEN and self.holds_numbers(at)
        if (are_bare and without_side(words)) or not re.search(r"\d", "".join(parse_texts(cells))):
            return False
        read = parse_dates(cells)
        dated = ~(np.isnat(read.month_first) & np.isnat(read.day_first))
        times = read.month_first[dated]
        has_clock = (times != times.astype("M8[D]")).any()
        return bool(dated.sum() > MOST * (~read.blank).sum() and (has_clock or not are_bare))

    def choose(self, role: str, ranks: Mapping[int, tuple[int, ...]]) -> None:
        """Give a role to the column of lowest rank and say so, or stop if two are level."""
        if not ranks:
            return
        best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1:
            raise self.ambiguous(role, best)
        self.roles[role] = best[0]
        if others := [at for at in ranks if at != best[0]]:
            self.notes.append(
                f"Took {self.names(best)} for the {role}, not {self.names(others)}; "
                f"--column {role}=HEADER changes that."
            )

    def ambiguous(self, role: str, columns: list[int]) -> InputError:
        """The error for a role that several columns could have."""
        header = self.sheet.headers[columns[0]]
        header += "#1" if self.sheet.headers.count(header) > 1 else ""
        flag = f"{role}={header}" if header.isidentifier() else f'"{role}={header}"'
        return InputError(
            f"{self.names(columns)} could each be the {role}; choose one, as in --column {flag}",
            self.sheet.file,
        )


def _is_void(sheet: Sheet, at: int) -> bool:
    return not parse_texts(sheet.cells[at], blanks=ERRORS).any()
