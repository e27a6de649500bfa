"""The front door: from a history to a robust toll and its backtest."""

from collections.abc import Iterator

import numpy as np

from fleetsim import InputError, Progress, Update
from fleetsim.arrays import Floats, frozen
from fleetsim.errors import require_choice, require_seed
from fleetsim.progress import silent
from pricing.robust.backtest import FEWEST_TO_SPLIT, backtest
from pricing.robust.history import TIE, History
from pricing.robust.moments import Moments, mean_margin
from pricing.robust.nature import GRID_METHODS, METHODS, nature_of
from pricing.robust.problem import RobustProblem
from pricing.robust.result import RobustResult
from pricing.robust.rules import BEST_ON_HISTORY, MEAN, ROBUST, Rules
from pricing.robust.settings import RobustSettings
from pricing.status import Clock, Status

SHORT_HISTORY = 10


def robust_toll(
    problem: RobustProblem,
    *,
    method: str = "closed-form",
    seed: int = 0,
    settings: RobustSettings | None = None,
    progress: Progress = silent,
) -> RobustResult:
    """The toll that earns most when only the mean and the variability of the saving are known.

    "closed-form" lets nature choose any distribution. "exact" has it choose one saving for each
    of `settings.periods` trips, "two-point" is the paper's heuristic for that, and "lp" has it
    choose among a list of prices. `seed` moves the borders between the backtest's blocks, and
    never the toll.
    """
    clock, settings = Clock(), settings or RobustSettings()
    history = problem.history(slice(problem.observations))
    _check(history, method, seed, settings)
    progress(Update("Setting the toll"))
    rules = Rules(method, settings)
    limits = np.full(len(problem.paths), np.nan)
    limits[history.useful] = rules.robust_limits(history)
    tolls = {
        ROBUST: frozen(rules.share(history, limits[history.useful])),
        BEST_ON_HISTORY: frozen(rules.best_on_history(history)),
        MEAN: frozen(rules.mean(history)),
    }
    main = _main_path(history, tolls[ROBUST], None if settings.usage is None else limits)
    toll = float(problem.paths[main] @ tolls[ROBUST])
    savings = history.savings[:, main]
    moments = Moments.of(savings, settings)
    usage = float(nature_of(moments, method, settings).usage(np.array([toll]))[0])
    notes = (
        *_history_notes(savings, moments, settings, is_judged=problem.held_out > 0),
        *_toll_notes(toll, usage, settings),
        *_arc_notes(problem, history),
    )
    return RobustResult(
        problem=problem,
        method=method,
        settings=settings,
        status=_status(problem, method, settings),
        toll=toll,
        usage=usage,
        moments=moments,
        main_path=main,
        limits=frozen(limits),
        rule_tolls=tolls,
        backtest=backtest(problem, rules, tolls, seed, progress),
        notes=notes,
        seconds=clock.seconds,
    )


def _check(history: History, method: str, seed: int, settings: RobustSettings) -> None:
    require_choice("method", method, METHODS)
    require_seed(seed)
    if len(history.savings) < 2 and settings.kappa is None:
        raise InputError(
            "one observation says nothing of how travel times vary; add more, or give kappa"
        )
    if not history.useful.size:
        raise InputError(
            "the toll road is never quicker than the quickest free route, so no toll earns "
            "anything; check that every free route in the history is one, with its full time"
        )
    if len(history.paths) > 1 and settings.mean is not None:
        raise InputError("each tolled path has a mean of its own; leave the mean to the history")


def _main_path(history: History, tolls: Floats, limits: Floats | None) -> int:
    """The useful path that earns most on the history; among equals, the most attractive.

    A wanted usage rests on a path that keeps within its limit, so `limits` put those first.
    """
    useful, totals = history.useful, history.paths @ tolls
    earned = totals[useful] * (history.choices(tolls)[:, None] == useful).sum(axis=0)
    surplus = (history.savings.mean(axis=0) - totals)[useful]
    within = totals <= (np.inf if limits is None else limits * (1 + TIE))
    return int(useful[np.lexsort((surplus, earned, within[useful]))[-1]])


def _status(problem: RobustProblem, method: str, settings: RobustSettings) -> Status:
    """Optimal means for the model. A grid of our own or an allocation to arcs proves nothing."""
    is_proven = method not in GRID_METHODS or (method == "lp" and settings.prices is not None)
    return Status.OPTIMAL if is_proven and problem.paths.size == 1 else Status.CONVERGED


def _history_notes(
    savings: Floats, moments: Moments, settings: RobustSettings, is_judged: bool
) -> Iterator[str]:
    count, values = len(savings), np.clip(savings, *settings.support)
    if count < SHORT_HISTORY:
        yield f"With only {count} observation{'s' * (count > 1)}, take the toll as a rough guide."
    if count < FEWEST_TO_SPLIT and not is_judged:
        yield f"There is no backtest, which needs {FEWEST_TO_SPLIT} observations."
    if outside := int(np.sum(values != np.maximum(savings, 0.0))):
        yield f"Savings outside the support count as its nearer end: {outside} of {count}."
    if np.ptp(values) <= TIE * values.mean():
        if settings.kappa is None:
            yield (
                "The saving never varies, so the toll leaves no room for a quicker free route. "
                "Give kappa to allow for one."
            )
    elif settings.mean is None:
        student = values.mean() - mean_margin(values, settings.confidence)
        if moments.mean > student * (1 + TIE):
            yield (
                "The history is too thin for a confidence limit on the mean saving, so "
                f"{moments.mean:.4g} stands in for it."
            )


def _toll_notes(toll: float, usage: float, settings: RobustSettings) -> Iterator[str]:
    if settings.usage is not None and (usage < settings.usage - TIE or toll == 0):
        wanted = f"{100 * settings.usage:g}%"
        yield f"No allowed toll above 0 keeps {wanted} of trips; ask for less usage."
    elif toll * usage == 0:
        yield "Nature can keep every driver from paying any allowed toll; allow lower prices."
    if toll >= settings.support[1]:
        yield "The toll sits at the top of the support, so it is only as sound as that limit."


def _arc_notes(problem: RobustProblem, history: History) -> Iterator[str]:
    idle = np.array(problem.arcs)[~history.paths[history.useful].any(axis=0)]
    if idle.size:
        yield f"Left free, since they never shorten this trip: {', '.join(idle)}."
