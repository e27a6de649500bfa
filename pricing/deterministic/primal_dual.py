"""The heuristic of King and Topaloglu (2006): dispatch, then move each rate as the duals advise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats
from fleetsim.demand import Curve
from fleetsim.errors import InputError, require_choice
from fleetsim.fingerprint import added
from fleetsim.prices import (
    Prices,
    Vary,
    block_limits,
    block_starts,
    block_sums,
    over_blocks,
    price_blocks,
)
from fleetsim.progress import Update
from policies.space_time import Dispatch, SpaceTime
from pricing.deterministic.known_loads import best_dispatch, highest_rates, known_loads
from pricing.status import Clock, Status

_SAVED = ("rates", "kept", "direction", "reversals")
# A load's worth below this share of the largest is a tie that arithmetic has blurred.
_TIE = 1e-9


@dataclass(frozen=True, kw_only=True)
class KingTopalogluSettings:
    """The published heuristic's parameters.

    A rate moves by `1 / (step_offset + reversals)` of itself, where `reversals` counts the times
    that its direction has changed. `keep_best` hands back the best iteration, not the last.

    Each rate is rounded up to where a load is about to be lost, and as printed the next move starts
    there. A short move down is then undone, while any move up loses a load, so rates end too high.
    With `step_from="unrounded"` short moves add up instead.
    """

    iterations: int = 100
    step_offset: float = 2.0
    keep_best: bool = True
    step_from: Literal["rounded", "unrounded"] = added("rounded")

    def __post_init__(self) -> None:
        if self.iterations < 1:
            raise InputError(f"iterations is {self.iterations}; give 1 or more")
        if not 1 < self.step_offset < np.inf:
            raise InputError(f"step_offset is {self.step_offset}; give a number above 1")
        require_choice("step_from", self.step_from, ("rounded", "unrounded"))


class PrimalDual:
    """The algorithm of sections 3 and 4, an iteration at a time.

    `free[block, lane]` says which rates may move, by default all. `rates` are where the next move
    starts, and those that are charged are the same, rounded up.
    """

    def __init__(
        self,
        network: SpaceTime,
        start: Prices,
        vary: Vary,
        settings: KingTopalogluSettings,
        free: Bools | None = None,
    ) -> None:
        self.network, self.scenario, self.settings = network, network.scenario, settings
        self.blocks = price_blocks(self.scenario, vary)
        self._limits = block_limits(self.scenario, self.blocks)
        rates = start.rates[block_starts(self.blocks)]
        self._free = np.ones(rates.shape, dtype=bool) if free is None else free
        self.rates = self.kept = self._charged(rates)
        self.direction, self.reversals = np.zeros(rates.shape), np.zeros(rates.shape)
        self._trace: list[list[float]] = []
        self._clock, self._earlier_seconds = Clock(), 0.0

    def step(self) -> Status | None:
        charged = self._charged(self.rates)
        dispatch = best_dispatch(self.network, charged[self.blocks])
        self._record(charged, dispatch.profit)
        direction = self._direction(charged[self.blocks], dispatch)
        self.reversals += direction * self.direction < 0
        self.direction = direction
        change = np.where(direction >= 0, 1, -1) / (self.settings.step_offset + self.reversals)
        moved = np.clip(self.rates * (1 + change), *self._limits)
        rates = np.where(self._free, moved, self.rates)
        if self.settings.step_from == "rounded":
            rates = self._charged(rates)
        if np.array_equal(rates, self.rates):
            return Status.CONVERGED
        self.rates = rates
        return Status.ITERATION_LIMIT if len(self._trace) >= self.settings.iterations else None

    def prices(self) -> Prices:
        return Prices(self.kept[self.blocks])

    def trace(self) -> pd.DataFrame:
        return iteration_table(self._trace)

    def update(self) -> Update:
        note = f"profit {self._trace[-1][2]:,.0f}"
        return Update("Searching for prices", len(self._trace), self.settings.iterations, note)

    def state(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in _SAVED}
        return arrays | {"trace": np.array(self._trace)}

    def restore(self, state: Mapping[str, Any]) -> None:
        for name in _SAVED:
            setattr(self, name, state[name])
        self._trace = state["trace"].tolist()
        self._earlier_seconds = self._trace[-1][1]

    def hurdles(self, dispatch: Dispatch) -> Floats:
        """The dual that steers the rates. A flow has many, and the paper does not say which."""
        return dispatch.hurdles()

    def _record(self, rates: Floats, profit: float) -> None:
        is_best = all(profit > row[2] for row in self._trace)
        if is_best or not self.settings.keep_best:
            self.kept = rates
        seconds = self._earlier_seconds + self._clock.seconds
        self._trace.append([len(self._trace) + 1, seconds, profit, is_best])

    def _direction(self, rates: Floats, dispatch: Dispatch) -> Floats:
        """Equations (14) and (15). Only the sign is used, so a zero must be exact."""
        scenario = self.scenario
        haul_values = scenario.haul_values(rates)
        worth = haul_values - self.hurdles(dispatch)
        is_wanted = worth > _TIE * np.abs(haul_values).max()
        load_duals = np.where(is_wanted, worth, 0.0) - scenario.refusal_costs
        slope = scenario.loads * scenario.terms.response(rates)[1]
        return block_sums(dispatch.taken() * scenario.lanes.miles + load_duals * slope, self.blocks)

    def _charged(self, rates: Floats) -> Floats:
        return np.where(self._free, self._rounded_up(rates), rates)

    def _rounded_up(self, rates: Floats) -> Floats:
        """Step 5: raise each rate until one of its periods is about to lose a load.

        With no load to lose it goes to where demand ends, or stays put on a curve without end.
        """
        scenario, blocks, (low, high) = self.scenario, self.blocks, self._limits
        rates = np.clip(rates, low, high)
        loads = known_loads(scenario, rates[blocks])
        each = np.where(loads > 0, highest_rates(scenario, loads), np.inf)
        next_loss = over_blocks(np.minimum, each, blocks)
        has_end = np.isin(scenario.terms.curve, [Curve.POWER, Curve.KINKED])
        has_end = over_blocks(np.minimum, has_end, blocks) & (
            block_sums(scenario.loads, blocks) > 0
        )
        raised = np.where(next_loss < np.inf, next_loss, np.where(has_end, high, rates))
        return np.clip(raised, low, high)


def iteration_table(rows: list[list[float]]) -> pd.DataFrame:
    """A trace from rows of iteration, seconds, profit and whether that was the best so far."""
    kinds = {"iteration": int, "seconds": float, "profit": float, "accepted": bool}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
