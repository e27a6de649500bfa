"""A scenario with some of its settings changed."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from fleetsim import Curve, InputError, Scenario
from fleetsim.arrays import Floats
from fleetsim.fleet_start import apportion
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


def _with_fleet(scenario: Scenario, fleet: float) -> Scenario:
    """The vehicles start where the scenario's do, in the same proportions."""
    vehicles = apportion(round(fleet), scenario.locations.vehicles)
    return replace(scenario, locations=replace(scenario.locations, vehicles=vehicles))


def _with_elasticity(scenario: Scenario, elasticity: Floats) -> Scenario:
    """A kinked curve keeps the ratio of its two slopes."""
    lanes = scenario.lanes
    ratio = np.divide(
        lanes.shape, lanes.elasticity, out=np.zeros(len(lanes)), where=lanes.elasticity > 0
    )
    shape = np.where(lanes.curve == Curve.KINKED, ratio * elasticity, lanes.shape)
    return replace(scenario, lanes=replace(lanes, elasticity=elasticity, shape=shape))


_CHANGES: dict[str, Callable[[Scenario, float], Scenario]] = {
    "vehicles": _with_fleet,
    "fleet_scale": lambda base, scale: _with_fleet(base, scale * base.fleet),
    "cost_per_mile": lambda base, cost: replace(base, cost_per_mile=cost),
    "elasticity": lambda base, value: _with_elasticity(base, np.full(len(base.lanes), value)),
    "elasticity_scale": lambda base, scale: _with_elasticity(base, scale * base.lanes.elasticity),
    "demand_scale": lambda base, scale: replace(base, loads=scale * base.loads),
}
