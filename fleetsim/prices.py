"""A price set, and the blocks of periods that share a rate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fleetsim.arrays import Floats, Ints, PickledByFields, freeze
from fleetsim.block_lists import (
    FORMS,
    WEEKEND_WORDS,
    blocks_text,
    numbered,
    read_blocks,
    weekend_blocks,
)
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario

Vary = str | int | Sequence[str | int]
"""Which periods share a rate: "period", "lane", "weekend", a number of periods, blocks as in
"1-5,6-7", or a label for each period."""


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
        return cls.of(scenario, scenario.terms.rate)

    def within_limits(self, scenario: Scenario) -> "Prices":
        """These prices, each moved to the nearest rate that its lane allows."""
        return Prices(np.clip(self.rates, *scenario.terms.allowed))

    def check(self, scenario: Scenario) -> None:
        """Refuse prices that were made for a scenario of another shape."""
        if self.rates.shape != scenario.loads.shape:
            raise InputError(_misfit(self.rates, scenario))

    def table(self, scenario: Scenario) -> pd.DataFrame:
        """The rows of `prices.csv`, with a `period` column only if some rate changes."""
        self.check(scenario)
        return rate_rows(scenario.lane_table(), self.rates)


def rate_rows(lanes: pd.DataFrame, rates: Floats) -> pd.DataFrame:
    """These lanes with their rates, which are by period and lane."""
    if (rates == rates[0]).all():
        return lanes.assign(rate=rates[0])
    rows = lanes.loc[lanes.index.repeat(len(rates))].reset_index(drop=True)
    periods = np.tile(np.arange(1, len(rates) + 1), len(lanes))
    return rows.assign(period=periods, rate=rates.T.ravel())


def settled_vary(scenario: Scenario, vary: Vary | None) -> str | int:
    """How rates vary, in the one spelling that results and checkpoints keep.

    By default they vary by period. Where the scenario repeats they vary by lane, and between
    periods only as today's rates and the limits do.
    """
    if vary is None:
        return _spelt(_todays_blocks(scenario)) if scenario.repeats else "period"
    if isinstance(vary, list | tuple | range | np.ndarray | pd.Series | pd.Index):
        return _spelt(_labelled_blocks(vary, scenario.periods))
    text = str(vary)
    if text in ("period", "lane"):
        return text
    if text.strip().isdecimal():
        if not (len(text) < 10 and int(text) >= 1):
            raise InputError(f"vary is '{text}'; give {FORMS}")
        return int(text)
    if text in WEEKEND_WORDS:
        return _spelt(weekend_blocks(scenario))
    return _spelt(read_blocks(text, scenario.periods))


def price_blocks(scenario: Scenario, vary: Vary | None = None) -> Ints:
    """For each period, the index of the block of periods whose rate it shares.

    Blocks are numbered in the order of their first periods.
    """
    settled = settled_vary(scenario, vary)
    length = {"period": 1, "lane": scenario.periods}.get(str(settled), settled)
    if isinstance(length, str):
        return read_blocks(length, scenario.periods)
    return np.arange(scenario.periods) // length


def block_starts(blocks: Ints) -> Ints:
    """The first period of each block."""
    return np.unique(blocks, return_index=True)[1]


def over_blocks(combine: np.ufunc, by_period: NDArray[Any], blocks: Ints) -> NDArray[Any]:
    """Rows combined over the periods that share a rate. A single row stands for every period."""
    order = np.argsort(blocks, kind="stable")
    rows = np.broadcast_to(by_period, (len(blocks), by_period.shape[-1]))[order]
    return combine.reduceat(rows, block_starts(blocks[order]), axis=0)


def block_sums(by_period: Floats, blocks: Ints) -> Floats:
    """Rows added up over the periods that share a rate."""
    return over_blocks(np.add, by_period, blocks)


def block_limits(scenario: Scenario, blocks: Ints) -> tuple[Floats, Floats]:
    """By block and lane, the lowest and the highest rate that all its periods allow."""
    terms = scenario.terms
    floor = over_blocks(np.fmax, terms.min_rate, blocks)
    ceiling = over_blocks(np.fmin, terms.max_rate, blocks)
    for block, lane in np.argwhere(floor > ceiling)[:1].tolist():
        periods = blocks_text(blocks).split(",")[block]
        raise InputError(
            f"no one rate on {scenario.lane_label(lane)} suits the limits or locks of all the "
            f"periods {periods}; let the rate vary between them (--vary), or change those"
        )
    return (
        np.fmax(floor, over_blocks(np.minimum, terms.low, blocks)),
        np.fmin(ceiling, over_blocks(np.maximum, terms.high, blocks)),
    )


def block_rates(prices: Prices, scenario: Scenario, blocks: Ints) -> Floats:
    """By block and lane, these prices averaged over today's loads, and moved within the limits."""
    first, weights = prices.rates[block_starts(blocks)], scenario.loads + 1e-12
    # Averaging only the departures from the first rate leaves a steady one exactly as it is.
    above = block_sums(weights * (prices.rates - first[blocks]), blocks)
    return np.clip(first + above / block_sums(weights, blocks), *block_limits(scenario, blocks))


def held_in_blocks(prices: Prices, scenario: Scenario, vary: Vary | None) -> Prices:
    """The nearest prices to these that a search could give."""
    blocks = price_blocks(scenario, vary)
    return Prices(block_rates(prices, scenario, blocks)[blocks])


def _todays_blocks(scenario: Scenario) -> Ints:
    terms = scenario.terms
    given = np.nan_to_num(
        np.hstack(np.broadcast_arrays(terms.rate, terms.min_rate, terms.max_rate))
    )
    return numbered(row.tobytes() for row in np.atleast_2d(given))


def _labelled_blocks(labels: Iterable[object], periods: int) -> Ints:
    flat = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if (
        np.ndim(np.array(flat, dtype=object)) != 1
        or len(flat) != periods
        or any(map(np.ndim, flat))
    ):
        raise InputError(
            f"vary is {flat!r}; give a label for each of the {periods:,} periods, or blocks of "
            'periods as text, as in "1-5,6-7"'
        )
    return numbered(flat)


def _spelt(blocks: Ints) -> str:
    if not blocks.any():
        return "lane"
    return "period" if blocks[-1] == len(blocks) - 1 else blocks_text(blocks)


def _misfit(rates: Floats, scenario: Scenario) -> str:
    return (
        f"rates of shape {rates.shape} do not fit {scenario.periods} periods and "
        f"{len(scenario.lanes)} lanes; use prices made for this scenario"
    )
