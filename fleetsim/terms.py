"""The terms on which each lane's loads are offered and hauled, in every period."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.demand import responses
from fleetsim.display import brief
from fleetsim.network import Lanes

Index = int | Ints | slice
"""One period or lane, or several, counted from 0."""

_DEMAND = ("rate", "curve", "elasticity", "shape", "min_rate", "max_rate", "low", "high")


@brief
@dataclass(frozen=True, eq=False)
class Terms:
    """Demand curves and costs. Each array is by lane, or by period and lane if it varies.

    So each of them combines with rates by period and lane. For the rates of only some periods,
    take the terms `at` those first. `low` and `high` are the lane's limits within its curve's
    range. `running_costs` are per loaded mile, and the other two costs are per load.
    """

    miles: Floats
    rate: Floats
    curve: Ints
    elasticity: Floats
    shape: Floats
    min_rate: Floats
    max_rate: Floats
    low: Floats
    high: Floats
    running_costs: Floats
    deadhead_costs: Floats
    refusal_costs: Floats

    @classmethod
    def of(cls, cells: Lanes, per_mile: Floats, deadhead: Floats, refusal_costs: Floats) -> "Terms":
        """`cells` are the lanes, or each period's in turn. `per_mile` is the cost by period."""
        count, per_mile = len(deadhead), per_mile[:, None]
        own_cost = (cells.trip_cost / cells.miles).reshape(-1, count)
        held = {name: getattr(cells, name) for name in ("miles", *_DEMAND[:-2])}
        held["low"], held["high"] = cells.limits
        held["running_costs"] = np.where(np.isnan(own_cost), per_mile, own_cost)
        held["deadhead_costs"], held["refusal_costs"] = deadhead * per_mile, refusal_costs
        return cls(**{name: folded(each.reshape(-1, count)) for name, each in held.items()})

    @cached_property
    def demand_varies(self) -> bool:
        """Whether some lane's curve or limits differ between periods."""
        return any(getattr(self, name).ndim > 1 for name in _DEMAND)

    @cached_property
    def costs_vary(self) -> bool:
        """Whether some lane's costs do."""
        return self.running_costs.ndim > 1 or self.deadhead_costs.ndim > 1

    @property
    def limits(self) -> tuple[Floats, Floats]:
        """The lowest and the highest rate that is worth charging."""
        return self.low, self.high

    @cached_property
    def allowed(self) -> tuple[Floats, Floats]:
        """The lowest and the highest rate that may be charged.

        A rate that several periods share may lie beyond the range of one period's curve.
        """
        low, high = np.atleast_2d(self.low, self.high)
        return np.fmax(self.min_rate, low.min(axis=0)), np.fmin(self.max_rate, high.max(axis=0))

    def at(self, periods: Index) -> "Terms":
        """Those of one period, or with a row for each of several."""
        rows = {name: each[periods] for name, each in self._varying.items()}
        return replace(self, **rows) if rows else self

    def of_loads(self, periods: Index, lanes: Index) -> "Terms":
        """With a column for each of these lanes, as it is in the period beside it."""
        return Terms(
            *(
                values[periods, lanes] if values.ndim > 1 else values[lanes]
                for values in (getattr(self, each.name) for each in fields(self))
            )
        )

    def response(self, rates: Floats) -> tuple[Floats, Floats]:
        """Volume as a multiple of today's at rows of rates, and its derivative by the rate."""
        relative, forms = np.atleast_2d(rates / self.rate), self._forms
        relative = np.broadcast_to(relative, np.broadcast_shapes(relative.shape, forms[0].shape))
        rows = np.array(relative, order="C").reshape(-1, forms[0].size)
        curve, elasticity, shape = (each.ravel() for each in forms)
        volume, slope = responses(curve, elasticity, shape, rows).reshape(2, *relative.shape)
        return volume, slope / self.rate

    def margins(self, rates: Floats) -> Floats:
        """What one load earns at these rates, after the cost of its miles, deadhead included."""
        return self.miles * (rates - self.running_costs) - self.deadhead_costs

    def haul_values(self, rates: Floats) -> Floats:
        """What hauling a load adds over refusing it: its margin, and the refusal cost avoided."""
        return self.margins(rates) + self.refusal_costs

    def rates_earning(self, margins: Floats | float) -> Floats:
        """The rates at which each lane's load earns these margins: the inverse of `margins`."""
        return np.asarray(self.running_costs + (margins + self.deadhead_costs) / self.miles)

    @cached_property
    def _varying(self) -> dict[str, NDArray[Any]]:
        held = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: values for name, values in held.items() if values.ndim > 1}

    @cached_property
    def _forms(self) -> tuple[NDArray[Any], ...]:
        forms = np.broadcast_arrays(self.curve, self.elasticity, self.shape)
        return tuple(frozen(each, each.dtype) for each in forms)


def in_period(values: Floats, period: int) -> Floats:
    """One period's row of an array that is by lane, or by period and lane."""
    return np.asarray(values[period] if values.ndim > 1 else values)


def as_rows(*tables: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """For compiled code: each with one row if all are by lane, and else with a row per period."""
    return tuple(frozen(np.atleast_2d(each), each.dtype) for each in np.broadcast_arrays(*tables))


def folded(rows: NDArray[Any]) -> NDArray[Any]:
    """One row in place of several that are the same."""
    is_steady = np.array_equal(rows, np.broadcast_to(rows[0], rows.shape), equal_nan=True)
    return frozen(rows[0] if is_steady else rows, rows.dtype)
