"""Lanes whose rates are fixed, as by a contract, while the rest are priced around them."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fields import LARGEST
from fleetsim.scenario import Scenario

Locks = Mapping[int, float]
"""A rate per mile for each of some lanes, by index."""


def checked_locks(locked: Mapping[Any, float] | None, scenario: Scenario) -> dict[int, float]:
    """Rates by lane index, in order. A lane may also be named by its row of `lane_table`."""
    if locked is None:
        return {}
    if not isinstance(locked, Mapping):
        raise InputError(
            "give locked as a mapping from lanes to rates; scenarios.load_locks reads a table"
        )
    rows = scenario.lane_table().itertuples(index=False, name=None)
    named, locks = {row: lane for lane, row in enumerate(rows)}, dict[int, float]()
    for key, rate in locked.items():
        lane = int(key) if isinstance(key, Integral) else named.get(key, -1)
        if lane not in range(len(scenario.lanes)):
            raise InputError(
                f"there is no lane {key!r} to lock; give an index from 0 to "
                f"{len(scenario.lanes) - 1}, or names as in {next(iter(named))}"
            )
        if not (isinstance(rate, Real) and 0 <= float(rate) <= LARGEST):
            raise InputError(f"{scenario.lane_label(lane)} is locked at {rate!r}; give 0 or more")
        if locks.setdefault(lane, float(rate)) != rate:
            raise InputError(f"{scenario.lane_label(lane)} is locked at two rates; give one")
    return dict(sorted(locks.items()))


def with_locks(scenario: Scenario, locks: Locks) -> Scenario:
    """The scenario with both limits of each locked lane at its rate, which every method obeys."""
    if not locks:
        return scenario
    low, high = limits = np.array([scenario.lanes.min_rate, scenario.lanes.max_rate])
    limits[:, list(locks)] = list(locks.values())
    return replace(scenario, lanes=replace(scenario.lanes, min_rate=low, max_rate=high))
