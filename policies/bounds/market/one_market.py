"""What one market can earn from its loads in one period, compiled.

A load's value is what hauling it adds over the best that a spare vehicle can do. With `r` vehicles,
and a mean of `N(y)` loads worth more than `y`, the market earns `∫ E[min(r, Poisson(N(y)))] dy`
less the refusal cost of every load offered. The integrand is concave in `N`, so it lies under its
tangent at any trial `N`, and under the tangent each lane can choose its rate alone. Every trial
therefore gives a bound. Moving the trial toward the lanes' choices tightens it.

A trial is the mean of `N` over each of some equal steps of value, then one more number: what the
lanes earn above the top step, less their refusal costs.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place, inlined
from policies.bounds.fluid_dual import LaneCurves
from policies.bounds.lane_profits import INCOME, VOLUME, LaneProfits, offer_at

# The rows of the scratch table, which has a column for each step and one more.
SLOPE, HURDLE, TRIES, CHOICE, TRIAL, FIRST_TRIAL, SCRATCH_ROWS = range(7)
# The columns of a market's table of lanes. Money is relative to `REVENUE`, that of a load today.
LOADS, REVENUE, COST, REFUSAL, HIGH, LEAST, HAULED = range(7)
# A steeper line is still above the integrand, and can be divided by.
_LEAST_SLOPE = 1e-9
_NEGLIGIBLE = 1e-14
_ROUNDS = 40
_TOLERANCE = 1e-4
# Numbers of vehicles are tried this many times within a standard deviation of the loads.
_STRIDES = 4


class Market(NamedTuple):
    """One location in one period. A lane's `COST` includes the change in its vehicle's value."""

    lanes: Floats
    form: Ints
    offers: Floats
    step: float
    scratch: Floats


def lane_table(curves: LaneCurves, profits: LaneProfits) -> Floats:
    """A table for each row of the curves, with the columns that those settle filled in."""
    table = np.zeros((*curves.revenue.shape, HAULED + 1))
    table[..., REVENUE], table[..., REFUSAL] = curves.revenue, curves.refusal
    table[..., HIGH], table[..., LEAST] = curves.high, profits.least
    return table


@compiled_in_place
def poisson(count: int, mean: float) -> tuple[float, float]:
    """The chances of fewer than `count` loads, and of just that many."""
    if mean <= 0:
        return (1.0, 0.0) if count else (0.0, 1.0)
    fewer = 0.0
    if count < 24:
        exactly = math.exp(-mean)
        for loads in range(count):
            fewer += exactly
            exactly *= mean / (loads + 1)
        return fewer, exactly
    exactly = term = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    if count < mean:
        while term > _NEGLIGIBLE:
            term *= count / mean
            fewer += term
            count -= 1
        return fewer, exactly
    while term > _NEGLIGIBLE:
        fewer += term
        count += 1
        term *= mean / count
    return 1 - fewer, exactly


@inlined
def choose_rates(market: Market) -> tuple[float, float]:
    """What the lanes earn under the tangents in `SLOPE`, and their loads that are worth hauling.

    Their choices go in `CHOICE`, as a trial, and each lane's loads hauled in `HAULED`.
    """
    lanes, offers, step, scratch = market.lanes, market.offers, market.step, market.scratch
    top, area = scratch.shape[1] - 1, 0.0
    for level in range(top + 1):
        # A load of this value is hauled once in `TRIES`, and so is priced as if it cost more.
        slope = scratch[SLOPE, level] = max(scratch[SLOPE, level], _LEAST_SLOPE)
        scratch[TRIES, level], scratch[HURDLE, level] = 1 / slope, level * step - area / slope
        scratch[CHOICE, level] = 0.0
        area += slope * step
    total = worthwhile = rest = 0.0
    for lane in range(len(lanes)):
        lanes[lane, HAULED] = 0.0
        if lanes[lane, LOADS] == 0:
            continue
        revenue, refusal, form = lanes[lane, REVENUE], lanes[lane, REFUSAL], market.form[lane]
        worthless, per_money = lanes[lane, COST] - refusal, 1 / revenue
        best, chosen = -refusal * lanes[lane, LEAST], -1
        highest = (lanes[lane, HIGH] - worthless) * revenue / step
        for level in range(math.ceil(min(top + 1.0, max(0.0, highest)))):
            cost = worthless + scratch[HURDLE, level] * per_money + refusal * scratch[TRIES, level]
            offer = offer_at(cost, offers.shape[1])
            earns = offers[form, offer, INCOME] - offers[form, offer, VOLUME] * cost
            earns *= scratch[SLOPE, level]
            if earns > best:
                best, chosen = earns, offer
        total += lanes[lane, LOADS] * revenue * best
        volume = lanes[lane, LEAST] if chosen < 0 else offers[form, chosen, VOLUME]
        loads = lanes[lane, LOADS] * volume
        rest -= loads * revenue * refusal
        if chosen >= 0 and volume > 0:
            height = max(0.0, offers[form, chosen, INCOME] / volume - worthless) * revenue / step
            level = int(min(height, top))
            lanes[lane, HAULED] = loads * scratch[SLOPE, level]
            worthwhile += loads
            part = height - level if level < top else 0.0
            rest += loads * (height - level - part) * step
            scratch[CHOICE, level] += loads * part
            if level:
                scratch[CHOICE, level - 1] += loads * (1 - part)
    for level in range(top - 1, 0, -1):
        scratch[CHOICE, level - 1] += scratch[CHOICE, level]
    scratch[CHOICE, top] = rest
    return total, worthwhile


@inlined
def _earnings_bound(
    market: Market, vehicles: int, enough: float, is_guess: bool
) -> tuple[float, float, float]:
    """Bounds on what the market earns, from improving `TRIAL` until the bound is `enough`.

    With `r` vehicles it earns at most the first number plus `r` times the third; and if `r` is no
    more than `vehicles`, at most the first plus `r` times the second, which is less. That holds
    because the intercept of a tangent of given slope, per vehicle, rises with the vehicles.

    A trial that `is_guess` may be more than any rates bring, so the first choice replaces it.
    """
    scratch, step, top = market.scratch, market.step, market.scratch.shape[1] - 1
    least, found = math.inf, (math.inf, 0.0, 0.0)
    likeliest = max(vehicles - 1.0, 1e-9)
    log_factorial = math.lgamma(max(vehicles, 1))
    scratch[SLOPE, top] = min(vehicles, 1)
    for done in range(_ROUNDS):
        more = as_many = 0.0
        for level in range(top):
            fewer, exactly = poisson(vehicles, scratch[TRIAL, level])
            scratch[SLOPE, level] = fewer
            more += step * max(0.0, 1 - fewer - exactly)
            as_many += step * max(0.0, 1 - fewer)
        lanes = choose_rates(market)[0]
        if lanes + vehicles * more < least:
            least, found = lanes + vehicles * more, (lanes, more, as_many)
        if least <= enough:
            break
        if is_guess and not done:
            _copy(scratch[CHOICE], scratch[TRIAL])
            continue
        gain, bend = scratch[CHOICE, top] - scratch[TRIAL, top], 1e-300
        for level in range(top):
            trial, choice = scratch[TRIAL, level], scratch[CHOICE, level]
            gain += step * scratch[SLOPE, level] * (choice - trial)
            if choice != trial and vehicles:
                at = max(min(max(trial, choice), likeliest), min(trial, choice))
                sharpest = math.exp((vehicles - 1) * math.log(at) - at - log_factorial)
                bend += step * sharpest * (choice - trial) ** 2
        if least - (lanes + vehicles * more - gain) <= _TOLERANCE * abs(least):
            break
        share = min(1.0, gain / bend) if gain > 0 else 1.0
        for level in range(top + 1):
            scratch[TRIAL, level] += share * (scratch[CHOICE, level] - scratch[TRIAL, level])
    return found


@inlined
def best_hire(market: Market, rent: float, fewest: int, likely: int, most: int) -> float:
    """The most that the market earns if it first hires `fewest` to `most` vehicles at `rent` each.

    The search goes down and then up from the `likely` number, until one line covers all the numbers
    that are left. `likely` is 1 or more, unless `most` is 0.
    """
    scratch, top = market.scratch, market.scratch.shape[1] - 1
    for level in range(top + 1):
        scratch[SLOPE, level] = 1.0
    unlimited = choose_rates(market)[0]
    slack = _TOLERANCE * abs(unlimited)
    best = -math.inf
    for direction in (-1, 1):
        # Every number from `likely` to just short of `nearest` is covered.
        nearest = likely + max(direction, 0)
        while fewest <= nearest <= most:
            ample = unlimited - min(rent * nearest, rent * most)
            if direction > 0 and ample <= best + slack:
                return max(best, ample)
            skipped = int(math.sqrt(nearest) / _STRIDES)
            low = nearest if direction > 0 else max(fewest, nearest - skipped)
            high = min(most, nearest + skipped) if direction > 0 else nearest
            lanes, more, as_many = _earnings_bound(market, high, best + rent * high, high == likely)
            best = max(best, lanes + low * (more - rent), lanes + high * (more - rent))
            if high == likely:
                _copy(scratch[TRIAL], scratch[FIRST_TRIAL])
            if direction < 0:
                left = lanes + (low - 1 if more > rent else fewest) * (more - rent)
            else:
                left = lanes + (most if as_many > rent else high + 1) * (as_many - rent)
            if left <= best + slack:
                best = max(best, left)
                break
            nearest = high + 1 if direction > 0 else low - 1
        _copy(scratch[FIRST_TRIAL], scratch[TRIAL])
    return best


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for level in range(len(source)):
        target[level] = source[level]
