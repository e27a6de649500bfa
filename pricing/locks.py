"""Lanes whose rates are fixed, as by a contract, while the rest are priced around them."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.by_period import ByPeriod
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST
from fleetsim.prices import rate_rows
from fleetsim.scenario import Scenario

Lock = float | tuple[float, ...]
"""A rate per mile, or one for each period."""
Locks = Mapping[int, Lock]
"""Those of some lanes, by index."""


def checked_locks(locked: Mapping[Any, Any] | None, scenario: Scenario) -> dict[int, Lock]:
    """Rates by lane index, in order. A lane may also be named by its row of `lane_table`."""
    if locked is None:
        return {}
    if not isinstance(locked, Mapping):
        raise InputError(
            "give locked as a mapping from lanes to rates; scenarios.load_locks reads a table"
        )
    rows = scenario.lane_table().itertuples(index=False, name=None)
    named, locks = {row: lane for lane, row in enumerate(rows)}, dict[int, Lock]()
    for key, rate in locked.items():
        lane = int(key) if isinstance(key, Integral) else named.get(key, -1)
        if lane not in range(len(scenario.lanes)):
            raise InputError(
                f"there is no lane {key!r} to lock; give an index from 0 to "
                f"{len(scenario.lanes) - 1}, or names as in {next(iter(named))}"
            )
        lock = _checked_lock(rate, scenario.lane_label(lane), scenario.periods)
        if locks.setdefault(lane, lock) != lock:
            raise InputError(f"{scenario.lane_label(lane)} is locked at two rates; give one")
    return dict(sorted(locks.items()))


def _checked_lock(given: object, label: str, periods: int) -> Lock:
    rates = list(given) if isinstance(given, list | tuple | np.ndarray) else [given] * periods
    if len(rates) != periods:
        raise InputError(
            f"{label} is locked at {len(rates):,} rates; give one, or one for each of the "
            f"{periods:,} periods"
        )
    for rate in rates:
        if not (isinstance(rate, Real) and 0 <= float(rate) <= LARGEST):
            raise InputError(f"{label} is locked at {rate!r}; give 0 or more")
    return as_lock(np.array(rates, dtype=float))


def as_lock(by_period: Floats) -> Lock:
    return tuple(by_period.tolist()) if np.ptp(by_period) else float(by_period[0])


def locks_table(scenario: Scenario, locks: Locks) -> pd.DataFrame:
    """The rows of `locked.csv`, with a `period` column only if some locked rate changes."""
    lanes, rates = scenario.lane_table().iloc[list(locks)], _by_period(scenario, locks)
    return rate_rows(lanes.reset_index(drop=True), rates)


def _by_period(scenario: Scenario, locks: Locks) -> Floats:
    return np.array([np.broadcast_to(lock, scenario.periods) for lock in locks.values()]).T


def with_locks(scenario: Scenario, locks: Locks) -> Scenario:
    """The scenario with both limits of each locked lane at its rate, which every method obeys."""
    if not locks:
        return scenario
    rates = _by_period(scenario, locks)
    low, high = limits = np.array([scenario.lanes.min_rate, scenario.lanes.max_rate])
    limits[:, list(locks)] = rates[0]
    lanes = replace(scenario.lanes, min_rate=low, max_rate=high)
    by_period = scenario.by_period or ByPeriod()
    own = by_period.min_rate, by_period.max_rate
    low, high = limits = np.array([np.broadcast_to(each, scenario.loads.shape) for each in own])
    limits[..., list(locks)] = np.where(rates == rates[0], np.nan, rates)
    return replace(scenario, lanes=lanes, by_period=replace(by_period, min_rate=low, max_rate=high))
