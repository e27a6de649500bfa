"""The caveats that go with a robust toll."""

from collections.abc import Iterator, Sequence

import numpy as np

from fleetsim.arrays import Bools, Floats
from pricing.robust.backtest import FEWEST_TO_SPLIT
from pricing.robust.history import TIE, History
from pricing.robust.moments import Moments, mean_margin
from pricing.robust.settings import RobustSettings
from pricing.robust.trip import TripTolls

SHORT_HISTORY = 10
NO_REVENUE = "Nature can keep every driver from paying any allowed toll; allow lower prices."
NEVER_VARIES = (
    "The saving never varies, so the toll leaves no room for a quicker free route. "
    "Give kappa to allow for one."
)


def length_notes(count: int, held_out: int) -> Iterator[str]:
    """On a history of `count` rows."""
    if count < SHORT_HISTORY:
        yield f"With only {count} observation{'s' * (count > 1)}, take the toll as a rough guide."
    if count < FEWEST_TO_SPLIT and not held_out:
        yield f"There is no backtest, which needs {FEWEST_TO_SPLIT} observations."


def trip_notes(history: History, trip: TripTolls, settings: RobustSettings) -> Iterator[str]:
    """On the savings and the toll of a trip's main path."""
    yield from _saving_notes(history.savings[:, trip.main_path], trip.moments, settings)
    if settings.usage is not None and (trip.usage < settings.usage - TIE or trip.toll == 0):
        wanted = f"{100 * settings.usage:g}%"
        yield f"No allowed toll above 0 keeps {wanted} of trips; ask for less usage."
    elif trip.toll * trip.usage == 0:
        yield NO_REVENUE
    if trip.toll >= settings.support[1]:
        yield "The toll sits at the top of the support, so it is only as sound as that limit."


def idle_arc_notes(arcs: Sequence[str], useful: Bools, trips: str) -> Iterator[str]:
    """On the arcs that are not `useful` to these `trips`."""
    if not useful.all():
        yield f"Left free, since they never shorten {trips}: {', '.join(np.array(arcs)[~useful])}."


def _saving_notes(savings: Floats, moments: Moments, settings: RobustSettings) -> Iterator[str]:
    count, values = len(savings), np.clip(savings, *settings.support)
    if outside := int(np.sum(values != np.maximum(savings, 0.0))):
        yield f"Savings outside the support count as its nearer end: {outside} of {count}."
    if np.ptp(values) <= TIE * values.mean():
        if settings.kappa is None:
            yield NEVER_VARIES
    elif settings.mean is None:
        student = values.mean() - mean_margin(values.var(ddof=1), count, settings.confidence)
        if moments.mean > student * (1 + TIE):
            yield (
                "The history is too thin for a confidence limit on the mean saving, so "
                f"{moments.mean:.4g} stands in for it."
            )
