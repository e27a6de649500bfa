"""A first look at the columns of a sheet: what their headers say and what their cells hold."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fleetsim.arrays import Bools
from scenarios.shipments.vocabulary import (
    MEASURES,
    WHEN,
    Words,
    is_translated,
    with_implied_sides,
    without_side,
)
from scenarios.tables import Sheet
from scenarios.tables.dates import parse_dates
from scenarios.tables.doubts import Doubt
from scenarios.tables.names import ERRORS, listing, parse_texts
from scenarios.tables.numbers import NO_VALUE, parse_numbers

SAMPLE_ROWS = 2_000
MOST = 0.6
FEWEST_SERIALS = 20
GOLDEN_RATIO = (1 + 5**0.5) / 2

_MEANINGS = {
    "revenue": "price of each load",
    "rate": "price per mile",
    "miles": "loaded distance",
    "won": "outcome of each quote",
}


@dataclass
class Survey:
    """The roles given out so far, as positions in the sheet, and what is settled or open."""

    sheet: Sheet
    roles: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def words(self, at: int) -> Words:
        """The words in a column's header."""
        return self._words[at]

    @cached_property
    def _words(self) -> list[Words]:
        return with_implied_sides(self.sheet.headers)

    def names(self, columns: list[int], most: int = 20) -> str:
        """Some headers, for a message."""
        return listing((self.sheet.headers[at] for at in columns), most)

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
        rows = np.unique((np.arange(SAMPLE_ROWS) * GOLDEN_RATIO % 1 * len(sheet)).astype(int))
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
        are_bare = not words & (WHEN | {"week"}) and self.holds_numbers(at)
        if (are_bare and without_side(words)) or not re.search(r"\d", "".join(parse_texts(cells))):
            return False
        read = parse_dates(cells)
        dated = ~(np.isnat(read.month_first) & np.isnat(read.day_first))
        times = read.month_first[dated]
        has_clock = (times != times.astype("M8[D]")).any()
        return bool(dated.sum() > MOST * (~read.blank).sum() and (has_clock or not are_bare))

    def holds_yearless_dates(self, at: int) -> bool:
        """Whether a column is mostly dates such as 3/14, and not hours such as 8-15."""
        cells, words = self.sample.cells[at], self.words(at)
        if not words & {"date", "day", "dt"}:
            is_plain = re.search(r"[/A-Za-z]", "".join(parse_texts(cells, blanks=NO_VALUE)))
            if not is_plain or not words or without_side(words) - WHEN - {"column"}:
                return False
        read = parse_dates(cells, yearless=True)
        return self.is_mostly(at, ~(np.isnat(read.month_first) & np.isnat(read.day_first)))

    def holds_names(self, at: int) -> bool:
        """Whether a column could name places: with words, or with numbers such as zones have."""
        if not self.holds_numbers(at):
            return True
        read = parse_numbers(self.sample.cells[at])
        is_dressed = read.units or re.search("[$€£]", "".join(parse_texts(self.sample.cells[at])))
        is_broken = (read.values != read.values.round())[~np.isnan(read.values)].any()
        is_amount = is_broken and len(np.unique(read.values)) > len(read.values) / 3
        return not (is_dressed or is_amount or self.words(at) & MEASURES)

    def is_mostly(self, at: int, fits: Bools) -> bool:
        """Whether most of a column's filled cells in the sample are among those that fit."""
        filled = parse_texts(self.sample.cells[at], blanks=NO_VALUE) != ""
        return bool(fits.sum() > MOST * filled.sum())

    def varies(self, at: int) -> bool:
        """Whether a column has more values than yes, no and blank."""
        return self.sample.cells[at].nunique() > 3

    def choose(self, role: str, ranks: Mapping[int, tuple[int, ...]]) -> None:
        """Give a role to the column of lowest rank and say so. Two that are level make a doubt."""
        if not ranks:
            return
        ranks = {at: (*rank, is_translated(self.sheet.headers[at])) for at, rank in ranks.items()}
        lowest = min(ranks.values())
        best = [at for at, rank in ranks.items() if rank == lowest]
        if len(best) > 1:
            header = self.sheet.labels[best[0]]
            flag = f"{role}={header}" if header.isidentifier() else f'"{role}={header}"'
            problem = f"could each be the {role}; choose one, as in --column {flag}"
            self.doubts.append(self.doubt(role, best, f"{self.names(best)} {problem}"))
            return
        self.roles[role] = best[0]
        if others := [at for at in ranks if at != best[0]]:
            self.notes.append(
                f"Took {self.names(best)} for the {role}, not {self.names(others)}; "
                f"--column {role}=HEADER changes that."
            )

    def doubt(
        self,
        role: str,
        columns: list[int],
        problem: str,
        row: int | None = None,
        column: str | None = None,
    ) -> Doubt:
        """The question of which of some columns has a role."""
        question = f"Which column has the {_MEANINGS.get(role, role.replace('_', ' '))}?"
        candidates = tuple(self.sheet.labels[at] for at in columns)
        return Doubt(role, question, candidates, column_options(role), problem, row, column)


def column_options(role: str) -> tuple[str, ...]:
    """The flags that name the column of a role."""
    roles = ("revenue", "rate") if role == "price" else (role,)
    return tuple(f"--column {each}=HEADER" for each in roles)


def _is_void(sheet: Sheet, at: int) -> bool:
    return not parse_texts(sheet.cells[at], blanks=ERRORS).any()
