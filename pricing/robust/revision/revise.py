"""The next toll, from the tolls charged so far and the usage that they got."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Estimate
from fleetsim.arrays import Floats
from fleetsim.display import brief
from pricing.robust.history import TIE
from pricing.robust.revision.belief import Belief
from pricing.robust.revision.caps import TollCaps
from pricing.robust.revision.record import TollUsage
from pricing.robust.revision.reviser import Reviser


@brief
@dataclass(frozen=True, eq=False, kw_only=True)
class TollRevision:
    """The next `toll`, and the `usage` forecast for it.

    The forecast's interval supposes that usage follows the curve of user-friendly nature.
    `held_by` names the cap that kept the toll from going further, if one did. `rises_left` counts
    those that remain after this revision. `curve` has the forecast for other tolls.
    """

    record: TollUsage
    caps: TollCaps
    toll: float
    usage: Estimate
    held_by: str | None
    rises_left: int | None
    curve: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def last_toll(self) -> float:
        """The toll of the last period on record."""
        return float(self.record.tolls[-1])

    @property
    def revenue(self) -> Estimate:
        """The forecast of revenue a trip."""
        usage = self.usage
        return Estimate(self.toll * usage.mean, self.toll * usage.low, self.toll * usage.high)

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""
        return {
            "toll": self.toll,
            "last_toll": self.last_toll,
            "usage": asdict(self.usage),
            "revenue": asdict(self.revenue),
            "held_by": self.held_by,
            "rises_left": self.rises_left,
            "periods": len(self.record.tolls),
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The forecast, by file name."""
        return {"revenue_by_toll": self.curve.copy()}


def revise_toll(record: TollUsage, caps: TollCaps | None = None) -> TollRevision:
    """The toll for the coming period. It aims at the most revenue, and probes while unsure."""
    caps = caps or TollCaps()
    charged = record.tolls[record.tolls > 0]
    reviser = Reviser(caps, float(charged[0]))
    for period in zip(record.tolls, record.usage, record.trips, strict=True):
        reviser.observe(*map(float, period))
    toll, last = reviser.next_toll(), float(record.tolls[-1])
    span = np.linspace(
        0.8 * min(charged.min(), toll or np.inf), 1.2 * max(charged.max(), toll), 101
    )
    curve = _forecast(reviser.belief, np.union1d(span, [toll]))
    forecast = curve.loc[curve["toll"] == toll, ["usage", "usage_low", "usage_high"]]
    return TollRevision(
        record=record,
        caps=caps,
        toll=toll,
        usage=Estimate(*forecast.iloc[0].tolist()),
        held_by=reviser.binding_cap(),
        rises_left=caps.rises_left(reviser.rises + (toll > last * (1 + TIE))),
        curve=curve,
        notes=tuple(_notes(record, caps, reviser)),
    )


def _forecast(belief: Belief, tolls: Floats) -> pd.DataFrame:
    usage = belief.usage(tolls)
    low, high = np.quantile(usage, [0.025, 0.975], axis=0)
    shares = {"": usage.mean(axis=0), "_low": low, "_high": high}
    return pd.DataFrame(
        {"toll": tolls}
        | {f"usage{end}": share for end, share in shares.items()}
        | {f"revenue{end}": tolls * share for end, share in shares.items()}
    )


def _notes(record: TollUsage, caps: TollCaps, reviser: Reviser) -> Iterator[str]:
    seen = record.trips > 0
    if not record.usage[seen].any():
        yield "Nobody has paid yet, so the record shows only that the toll should be lower."
    elif record.usage[seen].min() == 1:
        yield "Every trip has paid so far, so the record shows only that the toll could be higher."
    elif len(np.unique(record.tolls[seen])) == 1:
        yield "Only one toll has been tried, so the usage at any other is largely a guess."
    if reviser.belief.memory < 1:
        yield "One curve does not fit the whole record, so recent periods count for more."
    if record.tolls[-1] > caps.ceiling:
        yield "The last toll is above the highest allowed, which comes before any cap on cuts."
    if caps.max_rises is not None and reviser.rises > caps.max_rises:
        yield f"The record already has more rises than the cap allows: {reviser.rises}."
