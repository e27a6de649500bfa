"""How each rule's tolls do on observations that played no part in setting them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from fleetsim import Estimate, Progress, Update
from fleetsim.arrays import Bools, Floats
from pricing.robust.history import TIE, Drivers
from pricing.robust.rules import ROBUST
from pricing.robust.settings import RobustSettings

BATCHES = 20
FEWEST_TO_SPLIT = 3

Seen = TypeVar("Seen", bound=Drivers, covariant=True)
Priced = TypeVar("Priced", bound=Drivers, contravariant=True)


class Observed(Protocol[Seen]):
    """A problem whose first `observations` rows set the tolls, and whose others are `held_out`."""

    @property
    def observations(self) -> int: ...

    @property
    def held_out(self) -> int: ...

    def history(self, rows: slice | Bools) -> Seen: ...


class RuleBook(Protocol[Priced]):
    """The rules to be judged, as `Rules` has them for one trip."""

    @property
    def settings(self) -> RobustSettings: ...

    def all(self, history: Priced, /) -> dict[str, Floats]: ...

    def best_on_history(self, history: Priced, /) -> Floats: ...

    def arc_prices(self, history: Priced, /) -> tuple[float, ...] | None: ...


@dataclass(frozen=True)
class Score:
    """One rule's record, per trip.

    `regret` is the share of the best revenue in hindsight that it missed, and `lead` is what it
    earned above the robust rule in the same observations.
    """

    revenue: Estimate
    usage: float
    regret: Estimate
    lead: Estimate


@dataclass(frozen=True)
class Backtest:
    """The `scores` by rule. `folds` is 0 where the problem had held-out rows of its own.

    `trusted` is the robust rule, unless another keeps any wanted usage and leads it by more than
    chance would explain.
    """

    observations: int
    folds: int
    best_revenue: float
    scores: dict[str, Score]
    trusted: str


def backtest(
    problem: Observed[Seen],
    rules: RuleBook[Seen],
    tolls: dict[str, Floats],
    seed: int,
    progress: Progress,
) -> Backtest | None:
    """Judge each rule's `tolls` on the held-out rows, or else by cross-validation."""
    if problem.held_out:
        judged = problem.history(slice(problem.observations, None))
        outcomes = {rule: _outcomes(judged, charged) for rule, charged in tolls.items()}
        return _scored(judged, rules, tolls, outcomes, folds=0)
    folds = min(rules.settings.folds, problem.observations)
    if not folds or problem.observations < FEWEST_TO_SPLIT:
        return None
    outcomes = {rule: np.zeros((2, problem.observations)) for rule in tolls}
    for done, block in enumerate(_blocks(problem.observations, folds, seed)):
        progress(Update("Backtesting", done, folds))
        for rule, charged in rules.all(problem.history(~block)).items():
            outcomes[rule][:, block] = _outcomes(problem.history(block), charged)
    return _scored(problem.history(slice(None)), rules, tolls, outcomes, folds)


def _blocks(rows: int, folds: int, seed: int) -> Iterator[Bools]:
    """Runs of consecutive rows, since neighbours in time would give each other away."""
    start = np.random.default_rng(seed).integers(rows)
    fold = np.roll(np.arange(rows) * folds // rows, start)
    return (fold == held for held in range(folds))


def _outcomes(history: Drivers, tolls: Floats) -> Floats:
    """The toll paid in each observation, and the share of trips on a tolled path."""
    return np.array([history.payments(tolls), history.usage(tolls)])


def _scored(
    judged: Drivers,
    rules: RuleBook[Any],
    tolls: dict[str, Floats],
    outcomes: dict[str, Floats],
    folds: int,
) -> Backtest:
    starts = [rules.best_on_history(judged), *tolls.values()]
    hindsight = (judged.improve(start, rules.arc_prices(judged)) for start in starts)
    best = judged.payments(max(hindsight, key=judged.revenue))
    scores = {
        rule: Score(
            revenue=batch_means(paid, least=0.0),
            usage=float(used.mean()),
            regret=batch_means((best - paid) / (best.mean() or 1.0), least=0.0, most=1.0),
            lead=batch_means(paid - outcomes[ROBUST][0]),
        )
        for rule, (paid, used) in outcomes.items()
    }
    ahead = [
        rule
        for rule, score in scores.items()
        if score.lead.low > TIE * best.mean() and score.usage >= (rules.settings.usage or 0.0)
    ]
    trusted = max(ahead, key=lambda rule: scores[rule].lead.mean, default=ROBUST)
    return Backtest(len(best), folds, float(best.mean()), scores, trusted)


def batch_means(
    values: Floats, least: float = -np.inf, most: float = np.inf, batches: int = BATCHES
) -> Estimate:
    """An interval from runs of rows, which allows for traffic that is slow to change."""
    runs = np.array_split(values, min(batches, len(values)))
    margin = Estimate.of([run.mean() for run in runs]).margin
    mean, low, high = np.clip(values.mean() + np.array([0.0, -margin, margin]), least, most)
    return Estimate(float(mean), float(low), float(high))
