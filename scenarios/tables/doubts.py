"""What a file leaves open, as questions that a command prints or a page asks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetsim.errors import InputError
from scenarios.tables.names import tidy
from scenarios.tables.sheet import Sheet

SHOWN_ROWS = 5


@dataclass(frozen=True)
class Doubt:
    """One `question` about the column of a `role`. The role `price` is `revenue` or `rate`.

    `candidates` are the headers whose cells would fit, the likeliest first. Any one of `options`
    settles it, with a header in place of the word HEADER; where there is none, the file must be
    mended. `problem` says all that as a message, about any `row` and `column`.
    """

    role: str
    question: str
    candidates: tuple[str, ...]
    options: tuple[str, ...]
    problem: str
    row: int | None = None
    column: str | None = None


class DoubtError(InputError):
    """Every one of a table's `doubts`, with its `first_rows` as text to show beside them.

    `columns` has the header of each role that was settled all the same.
    """

    def __init__(
        self,
        doubts: Sequence[Doubt],
        file: str,
        first_rows: pd.DataFrame,
        columns: Mapping[str, str] | None = None,
    ) -> None:
        self.doubts, self.first_rows, self.columns = tuple(doubts), first_rows, dict(columns or {})
        first, *others = doubts
        if not others:
            super().__init__(first.problem, file, first.row, first.column)
            return
        lines = (
            f"\n  {number}. {InputError(doubt.problem, None, doubt.row, doubt.column)}"
            for number, doubt in enumerate(doubts, 1)
        )
        super().__init__(f"{len(doubts)} things are in doubt:{''.join(lines)}", file)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.doubts, self.file, self.first_rows, self.columns)

    @classmethod
    def about(
        cls, sheet: Sheet, doubts: Sequence[Doubt], roles: Mapping[str, int] | None = None
    ) -> "DoubtError":
        """The error for a sheet. `roles` has the position of each column that is settled."""
        columns = {role: sheet.labels[at] for role, at in (roles or {}).items()}
        return cls(doubts, sheet.file, first_rows(sheet), columns)


def first_rows(sheet: Sheet) -> pd.DataFrame:
    """The top of a sheet as text, under the names that `--column` knows."""
    top = sheet.cells.head(SHOWN_ROWS)
    texts = [list(map(tidy, row)) for row in top.to_numpy(object)]
    return pd.DataFrame(texts, top.index, list(sheet.labels))
