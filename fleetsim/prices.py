"""A price set, and the blocks of periods that share a rate."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats, Ints, PickledByFields, freeze
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario

Vary = Literal["period", "lane"] | int


@brief
@dataclass(frozen=True, eq=False)
class Prices(PickledByFields):
    """The rate per mile on each lane in each period: `rates[period, lane]`."""

    rates: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, "rates")
        if self.rates.ndim != 2 or not (np.isfinite(self.rates) & (self.rates >= 0)).all():
            raise InputError("give rates of 0 or more, as a row per period and a column per lane")

    @classmethod
    def of(cls, scenario: Scenario, rates: ArrayLike) -> "Prices":
        """Prices from one rate for all, a rate per lane, or a rate per period and lane."""
        values = np.asarray(rates, dtype=float)
        try:
            spread = np.broadcast_to(values, scenario.loads.shape)
        except ValueError:
            raise InputError(_misfit(values, scenario)) from None
        return cls(spread)

    @classmethod
    def today(cls, scenario: Scenario) -> "Prices":
        """The rates that the carrier charges now."""
        return cls.of(scenario, scenario.lanes.rate)

    def within_limits(self, scenario: Scenario) -> "Prices":
        """These prices, each moved to the nearest rate that its lane allows."""
        return Prices(np.clip(self.rates, *scenario.lanes.limits))

    def check(self, scenario: Scenario) -> None:
        """Refuse prices that were made for a scenario of another shape."""
        if self.rates.shape != scenario.loads.shape:
            raise InputError(_misfit(self.rates, scenario))

    def table(self, scenario: Scenario) -> pd.DataFrame:
        """The rows of `prices.csv`, with a `period` column only if some rate changes."""
        self.check(scenario)
        lanes = scenario.lane_table()
        if (self.rates == self.rates[0]).all():
            return lanes.assign(rate=self.rates[0])
        rows = lanes.loc[lanes.index.repeat(scenario.periods)].reset_index(drop=True)
        periods = np.tile(np.arange(1, scenario.periods + 1), len(lanes))
        return rows.assign(period=periods, rate=self.rates.T.ravel())


def settled_vary(scenario: Scenario, vary: Vary | str | None) -> Vary:
    """How rates vary: by default by period, or by lane alone where the scenario repeats."""
    text = str(("lane" if scenario.repeats else "period") if vary is None else vary)
    if text == "period":
        return "period"
    if text == "lane":
        return "lane"
    if not (text.isdecimal() and len(text) < 10 and int(text) >= 1):
        raise InputError(f"vary is '{text}'; give period, lane or a number of periods from 1")
    return int(text)


def price_blocks(scenario: Scenario, vary: Vary | None = None) -> Ints:
    """For each period, the index of the block of periods whose rate it shares."""
    vary = settled_vary(scenario, vary)
    length = vary if isinstance(vary, int) else {"period": 1, "lane": scenario.periods}[vary]
    return np.arange(scenario.periods) // length


def block_starts(blocks: Ints) -> Ints:
    """The first period of each block."""
    return np.flatnonzero(np.diff(blocks, prepend=-1))


def _misfit(rates: Floats, scenario: Scenario) -> str:
    return (
        f"rates of shape {rates.shape} do not fit {scenario.periods} periods and "
        f"{len(scenario.lanes)} lanes; use prices made for this scenario"
    )
