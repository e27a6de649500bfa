"""What a policy did on a batch of paths, played in the engine and kept as flat tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.engine import Stepper
from fleetsim.errors import DecisionError
from fleetsim.path_pool import PathPool
from fleetsim.policy import Decision, Policy, State, checked_moves
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys


class Offers(NamedTuple):
    """An entry for each path, time and lane that had loads on offer.

    `nudge` is 1 or −1: whether the lane's rate was raised or cut when the policy was asked again.
    It would then have taken `swayed` loads more.
    """

    path: Ints
    time: Ints
    lane: Ints
    offered: Ints
    taken: Ints
    nudge: Ints
    swayed: Ints


class Empties(NamedTuple):
    """An entry for each empty move that was made, or that nudged rates would have `swayed`."""

    path: Ints
    time: Ints
    origin: Ints
    destination: Ints
    number: Ints
    swayed: Ints


@dataclass(frozen=True, eq=False)
class PlayedPaths:
    """Time counts periods from the start of any warm-up. `vehicles` is by path, time and location.

    `nudge` is the share by which rates were moved to ask the policy again, or 0 if it was not.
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


class _Period(NamedTuple):
    state: State
    taken: Ints
    empties: Ints


def play_paths(
    scenario: Scenario, prices: Prices, policy: Policy, keys: Keys, nudge: float, pool: PathPool
) -> PlayedPaths:
    """Play each path, and then ask what the policy would have done at rates nudged at random."""
    played = pool.play(partial(_play_path, nudge), scenario, prices, policy, keys)
    vehicles, offers, empties = zip(*played, strict=True)
    tables = Offers(*_joined(offers)), Empties(*_joined(empties))
    return PlayedPaths(scenario, prices, nudge, np.array(vehicles), *tables)


def _play_path(
    nudge: float, scenario: Scenario, prices: Prices, policy: Policy, key: np.uint64
) -> tuple[Ints, Ints, Ints]:
    stepper, periods = Stepper(scenario, prices, key), []
    while not stepper.done:
        state = stepper.observe()
        taken, empties = checked_moves(policy(state), state)
        stepper.step(Decision(taken, empties))
        periods.append(_Period(state, taken, empties))
    signs = 2 * np.random.default_rng([int(key), 1]).integers(2, size=prices.rates.shape) - 1
    nudged = Prices(prices.rates * (1 + nudge * signs))
    others = _asked_again(policy, periods, nudged, key) if nudge else periods
    offers, moves = [], []
    for time, ((state, taken, empties), other) in enumerate(zip(periods, others, strict=True)):
        by_lane = state.loads, taken, signs[state.period], other.taken - taken
        offers.append(_entries(time, state.loads, by_lane))
        moves.append(_entries(time, empties + other.empties, (empties, other.empties - empties)))
    return np.array([each.state.vehicles for each in periods]), np.hstack(offers), np.hstack(moves)


def _asked_again(
    policy: Policy, periods: list[_Period], prices: Prices, key: np.uint64
) -> Iterator[_Period]:
    """The policy's answers to the same states at other rates.

    They come as a path of their own, with the engine's chance, so the policy may have a memory.
    """
    rng = np.random.default_rng(int(key))
    for period in periods:
        known = (period.state.period + np.arange(len(period.state.rates))) % len(prices.rates)
        state = replace(period.state, prices=prices, rates=prices.rates[known], rng=rng)
        try:
            yield _Period(state, *checked_moves(policy(state), state))
        except DecisionError:
            # It counted on an earlier answer, which was not carried out.
            yield period


def _entries(time: int, wanted: Ints, tables: Sequence[Ints]) -> Ints:
    """A column for each wanted cell: the time, its indices, and its value in each table."""
    cells = np.nonzero(wanted)
    return np.array([np.full(len(cells[0]), time), *cells, *(table[cells] for table in tables)])


def _joined(tables: tuple[Ints, ...]) -> Ints:
    """Each path's columns side by side, under a first row that numbers the paths."""
    path = np.repeat(np.arange(len(tables)), [table.shape[1] for table in tables])
    return np.vstack([path, np.hstack(tables)])
