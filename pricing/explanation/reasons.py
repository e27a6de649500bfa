"""Why a lane's rate moved, in words that an analyst can pass on.

The best rate is a mark-up on the break-even rate, by as much as demand will bear. So a reason
says where today's rate stands against break-even, and then what puts break-even where it is.
"""

from typing import Any

import pandas as pd

from fleetsim.scenario import Scenario

UNCHANGED = 0.005
"""A rate that moves by less than this share counts as unchanged."""

# A part of break-even is worth naming from this share of today's price.
_NOTABLE = 0.08
_SLIM = 0.1
_PRICED_OUT = 0.02
_AT_LIMIT = 0.002


def reasons(lanes: pd.DataFrame, scenario: Scenario) -> list[str]:
    """A reason for each row of the lane table."""
    rows = lanes.assign(lowest=scenario.lanes.min_rate, highest=scenario.lanes.max_rate)
    return [_reason(lane, scenario.cost_per_mile) for lane in rows.itertuples()]


def _reason(lane: Any, running_cost: float) -> str:
    if lane.loads_today == lane.loads_offered == 0:
        return "No loads are expected on this lane."
    sentences = (_verdict(lane, running_cost), _truck_costs(lane), _limit(lane))
    return " ".join(filter(None, sentences))


def _verdict(lane: Any, running_cost: float) -> str:
    cushion = 1 - lane.break_even / lane.today
    if abs(lane.change) < UNCHANGED:
        return "Unchanged, though below break-even." if cushion < 0 else "Today's rate is right."
    if lane.change < 0:
        if cushion <= 0:
            return "Down, though break-even does not call for it."
        return f"Down to win loads: {cushion:.0%} of today's rate is above break-even."
    if cushion >= _SLIM:
        return "Up: the higher rate earns more than the loads that it loses."
    if cushion >= 0:
        return "Up: today's rate barely breaks even."
    if lane.today < running_cost:
        return "Up: today's rate does not cover the running cost."
    return "Up: today's rate is below break-even."


def _truck_costs(lane: Any) -> str:
    notable = _NOTABLE * lane.today * lane.miles
    parts = []
    if abs(lane.position_cost) >= notable:
        gap = f"{_round(lane.position_cost)} {'less' if lane.position_cost > 0 else 'more'}"
        parts.append(f"is worth {gap} in {lane.destination}")
    if lane.time_cost >= notable and lane.change > 0:
        parts.append(f"could earn {_round(lane.time_cost)} elsewhere meanwhile")
    return f"A truck {', and '.join(parts)}." if parts else ""


def _limit(lane: Any) -> str:
    if lane.loads_offered < _PRICED_OUT * lane.loads_today:
        return "This rate turns nearly all loads away."
    if lane.proposed >= lane.highest * (1 - _AT_LIMIT):
        loses = ", and still below break-even" if lane.proposed < lane.break_even else ""
        return f"At its upper limit{loses}."
    is_lowest = lane.proposed <= lane.lowest * (1 + _AT_LIMIT)
    return "At its lower limit." if is_lowest else ""


def _round(amount: float) -> str:
    """Two figures, which is all that a simulated value has."""
    rounded = float(f"{abs(amount):.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:.2f}"
