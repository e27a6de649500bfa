"""What a policy did on a batch of paths, played in the engine and kept as flat tables."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.engine import Stepper
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy, State
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys


class Offers(NamedTuple):
    """An entry for each path, time and lane that had loads on offer.

    `nudge` is 1 if the policy was shown a rate above the true one, and −1 if one below.
    """

    path: Ints
    time: Ints
    lane: Ints
    offered: Ints
    taken: Ints
    nudge: Ints


class Empties(NamedTuple):
    """An entry for each group of vehicles that moved empty."""

    path: Ints
    time: Ints
    origin: Ints
    destination: Ints
    number: Ints


@dataclass(frozen=True, eq=False)
class PlayedPaths:
    """Time counts periods from the start of any warm-up. `vehicles` is by path, time and location.

    `nudge` is the share by which the rates that the policy saw were off the true `prices`.
    """

    scenario: Scenario
    prices: Prices
    nudge: float
    vehicles: Ints
    offers: Offers
    empties: Empties

    def by_market(self, rows: Offers | Empties, location: Ints, amounts: Floats | Ints) -> Floats:
        """The rows' amounts, added up by path, time and location."""
        shape = self.vehicles.shape
        cells = np.ravel_multi_index((rows.path, rows.time, location), shape)
        return np.bincount(cells, amounts, self.vehicles.size).astype(float).reshape(shape)


def play_paths(
    scenario: Scenario, prices: Prices, policy: Policy, keys: Keys, nudge: float, pool: PathPool
) -> PlayedPaths:
    """Loads are drawn and paid at `prices`, while the policy sees each rate nudged at random."""
    played = pool.play(partial(_play_path, nudge), scenario, prices, policy, keys)
    vehicles, offers, empties = zip(*played, strict=True)
    tables = Offers(*_joined(offers)), Empties(*_joined(empties))
    return PlayedPaths(scenario, prices, nudge, np.array(vehicles), *tables)


def _joined(tables: tuple[Ints, ...]) -> Ints:
    """Each path's columns side by side, under a first row that numbers the paths."""
    path = np.repeat(np.arange(len(tables)), [table.shape[1] for table in tables])
    return np.vstack([path, np.hstack(tables)])


def _play_path(
    nudge: float, scenario: Scenario, prices: Prices, policy: Policy, key: np.uint64
) -> tuple[Ints, Ints, Ints]:
    stepper, rng = Stepper(scenario, prices, key), np.random.default_rng([int(key), 1])
    vehicles: list[Ints] = []
    offers, empties = [], [np.zeros((4, 0), dtype=np.int64)]
    while not stepper.done:
        state, time = stepper.observe(), len(vehicles)
        if state.period == 0:
            signs = 2 * rng.integers(2, size=prices.rates.shape) - 1
            shown = Prices(prices.rates * (1 + nudge * signs))
        decision = policy(_at_prices(state, shown) if nudge else state)
        stepper.step(decision)
        vehicles.append(state.vehicles)
        lanes, taken = np.flatnonzero(state.loads), np.asarray(decision.loads, dtype=float)
        columns = [lanes, state.loads[lanes], taken[lanes], signs[state.period, lanes]]
        offers.append(np.array([np.full(len(lanes), time), *columns], dtype=np.int64))
        if decision.empties is not None:
            moves = np.asarray(decision.empties, dtype=float) * (1 - np.eye(len(state.vehicles)))
            ends = np.nonzero(moves)
            columns = [np.full(len(ends[0]), time), *ends, moves[ends]]
            empties.append(np.array(columns, dtype=np.int64))
    return np.array(vehicles), np.hstack(offers), np.hstack(empties)


def _at_prices(state: State, prices: Prices) -> State:
    periods = (state.period + np.arange(len(state.rates))) % state.scenario.periods
    return replace(state, prices=prices, rates=prices.rates[periods])
