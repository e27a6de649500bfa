"""A scenario with some of its settings changed."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from fleetsim import InputError, Scenario
from fleetsim.network import LaneError


def variant(scenario: Scenario, settings: Mapping[str, float]) -> Scenario:
    for name, value in settings.items():
        try:
            scenario = _CHANGES[name](scenario, value)
        except LaneError as error:
            lane = scenario.lane_label(error.lane)
            raise InputError(f"{name} = {value:g} does not suit {lane}; {error.remedy}") from None
        except InputError as error:
            raise InputError(f"at {name} = {value:g}, {error.problem}") from None
    return scenario


def _at_mean_cost(scenario: Scenario, cost: float) -> Scenario:
    """Costs that vary by period keep their proportions."""
    now = np.asarray(scenario.cost_per_mile)
    return replace(scenario, cost_per_mile=cost * now / now.mean() if now.ndim else cost)


_CHANGES: dict[str, Callable[[Scenario, float], Scenario]] = {
    "vehicles": lambda base, fleet: base.with_fleet(round(fleet)),
    "fleet_scale": lambda base, scale: base.with_fleet(round(scale * base.fleet)),
    "cost_per_mile": _at_mean_cost,
    "elasticity": lambda base, value: base.with_elasticity(value),
    "elasticity_scale": lambda base, scale: base.with_elasticity(scale=scale),
    "demand_scale": lambda base, scale: replace(base, loads=scale * base.loads),
}
