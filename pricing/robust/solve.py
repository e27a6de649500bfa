"""The front door: from a history to a robust toll and its backtest."""

from fleetsim import InputError, Progress, Update
from fleetsim.arrays import frozen
from fleetsim.errors import require_choice, require_seed
from fleetsim.progress import silent
from pricing.robust.backtest import backtest
from pricing.robust.nature import METHODS
from pricing.robust.notes import idle_arc_notes, length_notes, trip_notes
from pricing.robust.problem import RobustProblem
from pricing.robust.result import RobustResult
from pricing.robust.rules import BEST_ON_HISTORY, MEAN, ROBUST, Rules
from pricing.robust.settings import RobustSettings
from pricing.robust.trip import TripTolls
from pricing.status import Clock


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
    check_request(problem.observations, method, seed, settings)
    if not history.useful.size:
        raise InputError(
            "the toll road is never quicker than the quickest free route, so no toll earns "
            "anything; check that every free route in the history is one, with its full time"
        )
    if len(history.paths) > 1 and settings.mean is not None:
        raise InputError("each tolled path has a mean of its own; leave the mean to the history")
    progress(Update("Setting the toll"))
    rules = Rules(method, settings)
    trip = TripTolls.of(history, rules)
    tolls = {
        ROBUST: trip.tolls,
        BEST_ON_HISTORY: frozen(rules.best_on_history(history)),
        MEAN: frozen(rules.mean(history)),
    }
    notes = (
        *length_notes(problem.observations, problem.held_out),
        *trip_notes(history, trip, settings),
        *idle_arc_notes(problem.arcs, history.useful_arcs, "this trip"),
    )
    return RobustResult(
        problem=problem,
        method=method,
        settings=settings,
        status=trip.status,
        toll=trip.toll,
        usage=trip.usage,
        moments=trip.moments,
        main_path=trip.main_path,
        limits=trip.limits,
        rule_tolls=tolls,
        backtest=backtest(problem, rules, tolls, seed, progress),
        notes=notes,
        seconds=clock.seconds,
    )


def check_request(observations: int, method: str, seed: int, settings: RobustSettings) -> None:
    """Refuse what would not do for any number of trips."""
    require_choice("method", method, METHODS)
    require_seed(seed)
    if observations < 2 and settings.kappa is None:
        raise InputError(
            "one observation says nothing of how travel times vary; add more, or give kappa"
        )
