"""Demand curves: how a lane's volume answers to its price.

Every curve is written in relative terms. `price` is the rate over today's rate, and the answer is
the volume over today's volume, so each curve passes through (1, 1) with slope `−elasticity`.
Profit is concave in volume for all four (for constant elasticity, when that is above 1).
"""

import math
from enum import IntEnum

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled


class Curve(IntEnum):
    """The form of a lane's demand. Three of the four take one more number, the lane's `shape`."""

    POWER = 0
    """`1 + elasticity / shape × (1 − price^shape)`; the shape is the curvature, 1 being a line."""

    CONSTANT = 1
    """`price^−elasticity`."""

    LOGIT = 2
    """The chance of winning a quote; the shape is that chance at today's rate."""

    KINKED = 3
    """Two lines that meet at today's rate; the shape is the elasticity below it."""


# A curve that never reaches zero is taken to end where this share of today's volume is left.
VANISHING_VOLUME = 1e-4
# Constant elasticity knows no ceiling on volume, nor any on price as it nears 1.
WIDEST_MULTIPLE = 20.0


def default_shape(curve: Ints, elasticity: Floats) -> Floats:
    """A straight line, an even chance of winning, and half the answer to a cut as to a rise."""
    return np.select([curve == Curve.LOGIT, curve == Curve.KINKED], [0.5, elasticity / 2], 1.0)


def price_range(curve: Ints, elasticity: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """The relative prices between which each curve has meaning; infinite if demand never falls."""
    with np.errstate(all="ignore"):
        odds = (1 / VANISHING_VOLUME - shape) / (1 - shape)
        highest = np.select(
            [curve == Curve.POWER, curve == Curve.CONSTANT, curve == Curve.LOGIT],
            [
                (1 + shape / elasticity) ** (1 / shape),
                np.minimum(VANISHING_VOLUME ** (-1 / elasticity), WIDEST_MULTIPLE),
                1 + np.log(odds) * (1 - shape) / elasticity,
            ],
            1 + 1 / elasticity,
        )
        lowest = np.where(curve == Curve.CONSTANT, WIDEST_MULTIPLE ** (-1 / elasticity), 0.0)
    return lowest, np.where(elasticity > 0, highest, np.inf)


def price_for(curve: Ints, elasticity: Floats, shape: Floats, volume: Floats) -> Floats:
    """The highest relative price that brings a relative volume which the curve reaches."""
    with np.errstate(all="ignore"):
        steepness = elasticity / (1 - shape)
        price = np.select(
            [curve == Curve.POWER, curve == Curve.CONSTANT, curve == Curve.LOGIT, volume <= 1],
            [
                np.maximum(0.0, 1 + shape * (1 - volume) / elasticity) ** (1 / shape),
                volume ** (-1 / elasticity),
                1 + np.log((1 / volume - shape) / (1 - shape)) / steepness,
                1 + (1 - volume) / elasticity,
            ],
            np.where(shape > 0, 1 - (volume - 1) / shape, 1.0),
        )
    return np.where(elasticity > 0, price, np.inf)


@compiled
def response(curve: int, elasticity: float, shape: float, price: float) -> tuple[float, float]:
    """Relative volume at a relative price, and its slope.

    Where demand ends the slope is the one from the left, so that a search can come back down.
    """
    if curve == Curve.CONSTANT:
        volume = max(price, 1e-9) ** -elasticity
        if volume > WIDEST_MULTIPLE * (1 + 1e-9):
            return WIDEST_MULTIPLE, 0.0
        return volume, -elasticity * volume / max(price, 1e-9)
    if curve == Curve.LOGIT:
        steepness = elasticity / (1 - shape)
        win = shape / (shape + (1 - shape) * math.exp(min(steepness * (price - 1), 700.0)))
        return win / shape, -steepness * win * (1 - win) / shape
    if curve == Curve.KINKED:
        slope = -shape if price < 1 else -elasticity
        volume = 1 + slope * (price - 1)
    elif shape == 1:
        slope = -elasticity
        volume = 1 + slope * (price - 1)
    else:
        power = price**shape
        slope = -elasticity * power / max(price, 1e-9)
        volume = 1 + elasticity / shape * (1 - power)
    if volume < 1e-12:
        return 0.0, slope if volume > -1e-9 else 0.0
    return volume, slope


@compiled
def best_price(
    curve: int, elasticity: float, shape: float, cost: float, low: float, high: float
) -> float:
    """The relative price in `[low, high]` that earns most when each load costs `cost`."""
    if elasticity == 0 or cost >= high:
        return high
    if curve == Curve.CONSTANT:
        if elasticity > 1:
            price = cost * elasticity / (elasticity - 1)
        else:
            # Profit has no peak between the limits, so one of them is best.
            at_low = response(curve, elasticity, shape, low)[0] * (low - cost)
            at_high = response(curve, elasticity, shape, high)[0] * (high - cost)
            price = low if at_low > at_high else high
    elif curve == Curve.KINKED:
        price = (1 + 1 / elasticity + cost) / 2
        if price < 1:
            price = min(1.0, (1 + 1 / shape + cost) / 2) if shape > 0 else 1.0
    elif curve == Curve.POWER and shape == 1:
        price = (1 + 1 / elasticity + cost) / 2
    else:
        price = _peak(curve, elasticity, shape, cost, max(low, cost), high)
        if cost < 0:
            # With a curvature below 1, a load that pays for itself gives a second peak at `low`.
            at_low = response(curve, elasticity, shape, low)[0] * (low - cost)
            if at_low > response(curve, elasticity, shape, price)[0] * (price - cost):
                price = low
    return min(max(price, low), high)


@compiled
def _peak(
    curve: int, elasticity: float, shape: float, cost: float, low: float, high: float
) -> float:
    """Bisect on the sign of marginal profit, which falls through zero once."""
    for _ in range(34):
        middle = (low + high) / 2
        volume, slope = response(curve, elasticity, shape, middle)
        if volume + slope * (middle - cost) > 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@compiled
def responses(curve: Ints, elasticity: Floats, shape: Floats, prices: Floats) -> Floats:
    """`response` for rows of relative prices, a column per lane: volumes, then slopes."""
    result = np.empty((2, prices.shape[0], prices.shape[1]))
    for row in range(prices.shape[0]):
        for lane in range(prices.shape[1]):
            result[0, row, lane], result[1, row, lane] = response(
                curve[lane], elasticity[lane], shape[lane], prices[row, lane]
            )
    return result
