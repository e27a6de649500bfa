"""How the report and the terminal name a study's cells."""

from collections.abc import Sequence
from typing import Any

from fleetsim import Estimate
from fleetsim_app.reports.wording import titled
from fleetsim_app.studies.result import StudyResult
from fleetsim_app.studies.spec import SETTINGS


def varied(result: StudyResult) -> list[str]:
    """The axes that tell combinations apart; failing any, the prices and the policy."""
    axes = [axis for axis, levels in result.axes.items() if len(levels) > 1 and axis != "seed"]
    return axes or ["prices", "policy"]


def level_text(level: object) -> str:
    return f"{level:.10g}" if isinstance(level, float) else str(level)


def describe(row: Any, axes: Sequence[str]) -> str:
    """A row's levels, as in "vehicles 200, prices today, adp"."""
    named = (*SETTINGS, "prices", "seed")
    return ", ".join(
        f"{titled(axis).lower()} {level_text(row[axis])}" if axis in named else row[axis]
        for axis in axes
    )


def estimate_of(row: Any, figure: str) -> Estimate:
    return Estimate(row[figure], row[f"{figure}_low"], row[f"{figure}_high"])
