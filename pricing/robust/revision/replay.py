"""What a revised toll would have earned on a history, beside a toll that stayed fixed."""

from dataclasses import asdict, dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Estimate, InputError, Progress, Update
from fleetsim.display import brief
from fleetsim.fields import LARGEST
from fleetsim.progress import silent
from pricing.robust.backtest import BATCHES, batch_means
from pricing.robust.history import History
from pricing.robust.problem import RobustProblem
from pricing.robust.revision.caps import TollCaps
from pricing.robust.revision.reviser import Reviser
from pricing.robust.settings import RobustSettings
from pricing.robust.solve import robust_toll

FEW_PERIODS = 5


@brief
@dataclass(frozen=True, eq=False, kw_only=True)
class TollReplay:
    """Revenue a trip of the `revised` toll and of the `fixed` one, which is the `first_toll`.

    `gain` is their difference over the same `observations`, none of which set the first toll.
    `best_revenue` is that of the best fixed toll in hindsight, within the highest toll and the
    price list. `periods` has a row for each period, and `toll` would follow the last.
    """

    caps: TollCaps
    first_toll: float
    toll: float
    observations: int
    revised: Estimate
    fixed: Estimate
    gain: Estimate
    best_revenue: float
    rises: int
    periods: pd.DataFrame
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""
        return {
            "first_toll": self.first_toll,
            "toll": self.toll,
            **{name: asdict(getattr(self, name)) for name in ("revised", "fixed", "gain")},
            "best_revenue": self.best_revenue,
            "observations": self.observations,
            "periods": len(self.periods),
            "rises": self.rises,
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The periods, by file name. `load_toll_usage` reads them as a record of usage."""
        return {"periods": self.periods.copy()}


def replay_toll(
    problem: RobustProblem,
    caps: TollCaps | None = None,
    *,
    every: int = 25,
    first_toll: float | None = None,
    progress: Progress = silent,
) -> TollReplay:
    """Revise a toll after `every` observations, as `revise_toll` would from their usage alone.

    The held-out rows are replayed, from the toll that `robust_toll` recommends on the rows before
    them. Where none are held out, the first period sets that toll and the others are replayed.
    A `first_toll` of your own needs no such period.
    """
    caps = caps or TollCaps()
    _check(problem, caps, every, first_toll)
    known = problem.observations if problem.held_out else every * (first_toll is None)
    unseen = problem.history(slice(known, None))
    rows = len(unseen.savings)
    if rows <= every:
        raise InputError(
            f"{rows:,} observations are left to replay, too few for a revision after {every:,}; "
            "add more, or revise more often"
        )
    first = first_toll or _first_toll(problem, known, caps)
    reviser, toll, periods, paid = Reviser(caps, first), first, [], []
    for start in range(0, rows, every):
        progress(Update("Replaying", start, rows))
        period = History(unseen.savings[start : start + every], unseen.paths)
        paid.append(period.payments(np.array([toll])))
        usage, trips = float(period.usage(np.array([toll])).mean()), len(period.savings)
        periods.append((toll, usage, trips, toll * usage, period.revenue(np.array([first]))))
        reviser.observe(toll, usage, trips)
        toll = reviser.next_toll()
    table = pd.DataFrame(periods, columns=["toll", "usage", "trips", "revenue", "fixed_revenue"])
    table.insert(0, "period", range(1, len(table) + 1))
    revised, fixed = np.concatenate(paid), unseen.payments(np.array([first]))
    # The rows of a period share a toll, so a batch is no shorter than a period.
    batches = min(BATCHES, len(table))
    few = f"With only {len(table)} periods, take the gain as a rough guide."
    return TollReplay(
        caps=caps,
        first_toll=first,
        toll=toll,
        observations=rows,
        revised=batch_means(revised, least=0.0, batches=batches),
        fixed=batch_means(fixed, least=0.0, batches=batches),
        gain=batch_means(revised - fixed, batches=batches),
        best_revenue=_best_fixed(unseen, caps),
        rises=reviser.rises,
        periods=table,
        notes=(few,) if len(table) < FEW_PERIODS else (),
    )


def _check(problem: RobustProblem, caps: TollCaps, every: int, first_toll: float | None) -> None:
    if problem.paths.size > 1:
        raise InputError("a revised toll is for one road, and several arcs are tolled; name one")
    if not isinstance(every, Integral) or every < 1:
        raise InputError(f"a period has {every} observations; give 1, 2, 3 and so on")
    if first_toll is not None and not 0 < first_toll <= min(caps.ceiling, LARGEST):
        raise InputError(
            f"the first toll is {first_toll:g}; give one above 0, and within the highest toll"
        )


def _first_toll(problem: RobustProblem, known: int, caps: TollCaps) -> float:
    """The recommendation from the `known` rows alone, within the caps."""
    if known < 2:
        raise InputError("one observation cannot set the first toll; add more, or give that toll")
    rows = slice(known)
    past = replace(
        problem,
        free_times=problem.free_times[rows],
        toll_times=problem.toll_times[rows],
        held_out=0,
    )
    if not past.history(rows).useful.size:
        raise InputError(
            f"the toll road is never the quickest in the first {known:,} observations, which set "
            "the first toll; give that toll yourself"
        )
    toll = robust_toll(past, settings=RobustSettings(prices=_listed(caps))).recommended_toll
    return min(toll or float(past.savings.max()), caps.ceiling)


def _listed(caps: TollCaps) -> list[float] | None:
    return None if caps.prices is None else [p for p in caps.prices if 0 < p <= caps.ceiling]


def _best_fixed(history: History, caps: TollCaps) -> float:
    capped = History(np.minimum(history.savings, caps.ceiling), history.paths)
    return capped.revenue(capped.improve(np.zeros(1), _listed(caps)))
