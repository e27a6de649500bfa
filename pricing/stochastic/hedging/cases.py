"""The range of elasticities to hedge over, and the few cases that stand for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fleetsim.errors import InputError
from fleetsim.scenario import Scenario
from fleetsim.scenario_checks import MAX_ELASTICITY_MULTIPLE, checked_range

Range = tuple[float, float]
"""The least and the most that the elasticities may be, as multiples of the scenario's."""

HedgeChoice = str | Sequence[float] | None


class Case(NamedTuple):
    """The scenario with every elasticity times `multiple`, and its `weight` in the average."""

    multiple: float
    weight: float
    scenario: Scenario


def is_default(hedge: HedgeChoice) -> bool:
    return isinstance(hedge, str) and hedge == "scenario"


def chosen_range(hedge: HedgeChoice, scenario: Scenario) -> Range | None:
    """The range that "scenario", "none", two multiples or the text "LOW:HIGH" stands for."""
    if is_default(hedge):
        return scenario.elasticity_range
    word = hedge.strip().lower() if isinstance(hedge, str) else None
    if hedge is None or word == "none":
        return None
    try:
        return checked_range(hedge if word is None else word.split(":"))
    except InputError:
        raise InputError(
            f"the hedge is {hedge!r}; give none, or the least and the most that the elasticities "
            f"may be, as multiples above 0 and up to {MAX_ELASTICITY_MULTIPLE}, as in 0.5:2"
        ) from None


def cases_over(scenario: Scenario, multiples: Range) -> tuple[Case, ...]:
    """The middle of the range, and then its ends, with the weights of Simpson's rule.

    The middle is the scenario's own elasticity if that lies inside. At fixed rates on straight
    demand curves, loads are linear in the elasticity and profit is concave in loads. So a gain at
    both ends is a gain everywhere between, and the middle guards the other curves.
    """
    low, high = multiples
    middle = 1.0 if low < 1 < high else math.sqrt(low * high)
    weights = {low: 1.0} if low == high else {middle: 2 / 3, low: 1 / 6, high: 1 / 6}
    return tuple(
        Case(multiple, weight, at_multiple(scenario, multiple))
        for multiple, weight in weights.items()
    )


def at_multiple(scenario: Scenario, multiple: float) -> Scenario:
    return scenario if multiple == 1 else scenario.with_elasticity(scale=multiple)
