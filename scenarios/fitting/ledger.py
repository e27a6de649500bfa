"""The account that a fit gives of itself: every row left out or mended, and every assumption."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim import InputError
from scenarios.tables import Sheet


@dataclass
class Ledger:
    """Loads are DataFrames indexed by position in the sheet, which is how rows are traced."""

    sheet: Sheet
    notes: list[str]
    left_out: list[tuple[str, pd.Index]] = field(default_factory=list)
    mended: list[tuple[str, pd.Index]] = field(default_factory=list)

    def set_aside(self, loads: pd.DataFrame, faulty: ArrayLike, reason: str) -> pd.DataFrame:
        """The loads without the faulty ones, which are recorded. Some must be left."""
        mask = np.asarray(faulty, dtype=bool)
        if not mask.any():
            return loads
        self.left_out.append((reason, loads.index[mask]))
        if mask.all():
            counts = Counter({reason: len(rows) for reason, rows in self.left_out})
            reasons = ", ".join(f"{count:,} with {why}" for why, count in counts.most_common())
            raise InputError(
                f"no row can be used ({reasons}); mend them, or name the right columns with "
                "--column ROLE=HEADER",
                self.sheet.file,
            )
        return loads[~mask]

    def mend(self, loads: pd.DataFrame, changed: ArrayLike, reason: str) -> None:
        """Record loads that are used, but not quite as written."""
        self.mended.append((reason, loads.index[np.asarray(changed, dtype=bool)]))

    def mended_and_used(self) -> list[tuple[str, pd.Index]]:
        """The mended rows, without those that were set aside later."""
        gone = np.concatenate([np.empty(0, dtype=int), *(rows for _, rows in self.left_out)])
        return [(reason, rows[~rows.isin(gone)]) for reason, rows in self.mended]

    def table(self, entries: list[tuple[str, pd.Index]]) -> pd.DataFrame:
        """Rows by their spreadsheet numbers, with the reason and the user's own cells."""
        positions = np.concatenate([np.empty(0, dtype=int), *(rows for _, rows in entries)])
        reasons = np.array([reason for reason, _ in entries], dtype=object)
        reasons = reasons.repeat([len(rows) for _, rows in entries])
        order = np.argsort(positions, kind="stable")
        own = self.sheet.frame().iloc[positions[order]].reset_index(drop=True)
        own.columns = [f"{text} (yours)" if text in ("row", "reason") else text for text in own]
        own.insert(0, "reason", reasons[order])
        own.insert(0, "row", self.sheet.rows[positions[order]])
        return own
