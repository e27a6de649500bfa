"""How well a price test can be expected to measure the elasticity.

A corridor with `N` loads in the test and `M` before it shows the log of its change in volume with
the variance `1/N + 1/M + drift²`. The drift is how far it has wandered between the two for reasons
of its own, which no number of loads averages away.
"""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.special import stdtrit

from fleetsim import Curve, InputError, Scenario
from pricing.trial.design import MOST_WEEKS, TrialDesign, weekly_loads

ASSUMED_DRIFT = 0.2
USUAL_PAST_WEEKS = 26
MOST_PAST_WEEKS = 52
USEFUL_SHARE = 0.5
"""A test is worth running if its margin is at most this share of the elasticity."""

# With fewer corridors that count, no difference between the groups is beyond chance.
_FEWEST_CORRIDORS = 4


@dataclass(frozen=True)
class Precision:
    """`margin` is half the width of the 95% interval to expect round an `elasticity`.

    `steady_margin` is the same with no `drift` in the lanes. Both are infinite if the lanes are too
    few. `loads` are those expected in the test, and `past_weeks` the history before it.
    `weeks_needed` is the shortest test worth running, or None if none is. `change_needed` is the
    move in rates that would make this one so, limits aside.
    """

    elasticity: float
    margin: float
    steady_margin: float
    drift: float
    loads: float
    past_weeks: float
    weeks_needed: int | None
    change_needed: float

    @property
    def is_useful(self) -> bool:
        """Whether the test should tell this elasticity from half of it."""
        return self.margin <= USEFUL_SHARE * self.elasticity


def expected_precision(design: TrialDesign, drift: float | None = None) -> Precision:
    """`drift` is a standard deviation, as a share of a lane's volume. A fit measures it."""
    wander = ASSUMED_DRIFT if drift is None else drift
    if not (isinstance(wander, Real) and 0 <= wander < math.inf):
        raise InputError(f"drift is {drift!r}; give a share of 0 or more, as 0.2 for 20%")
    scenario, corridors = design.scenario, design.corridors
    loads, step = corridors["loads"].to_numpy(), corridors["step"].to_numpy()
    past = _past_weeks(scenario)

    def margin(weeks: int, drift: float = wander) -> float:
        weight = 1 / (1 / (weeks * loads) + 1 / (past * loads) + drift**2)
        information = weight * (step - np.average(step, weights=weight)) ** 2
        count = information.sum() ** 2 / (information**2).sum()
        if count < _FEWEST_CORRIDORS:
            return math.inf
        return float(stdtrit(count - 2, 0.975) / np.sqrt(information.sum()))

    weights = weekly_loads(scenario) + 1e-12
    elasticity = float(np.average(scenario.lane_means(scenario.terms.elasticity), weights=weights))
    useful = USEFUL_SHARE * elasticity
    change = float(np.average(np.abs(step), weights=loads))
    return Precision(
        elasticity,
        margin(design.weeks),
        margin(design.weeks, drift=0.0),
        wander,
        float(design.weeks * loads.sum()),
        past,
        next((weeks for weeks in range(1, MOST_WEEKS + 1) if margin(weeks) <= useful), None),
        change * margin(design.weeks) / useful if useful else math.inf,
    )


def _past_weeks(scenario: Scenario) -> float:
    """How long the history behind a fitted scenario was. Its rows may be quotes, not all won."""
    lanes, terms = scenario.lanes, scenario.terms
    won = scenario.lane_means(np.where(terms.curve == Curve.LOGIT, terms.shape, 1.0))
    loads, weekly = np.nansum(lanes.history * won), weekly_loads(scenario).sum()
    return float(min(loads / weekly, MOST_PAST_WEEKS) if loads and weekly else USUAL_PAST_WEEKS)
