"""Why a lane's rate moved, in words that an analyst can pass on.

At the best rate, the share of it that is margin over break-even is one over the elasticity
(Lerner's rule). So a reason says how today's margin stands against that share, then what puts
break-even where it is, then what held the rate back. A hedged rate has no one
elasticity, so its reason says for which ones the move pays.
"""

from typing import Any

import numpy as np
import pandas as pd

from fleetsim.demand import Curve
from fleetsim.scenario import Scenario
from pricing.stochastic.hedging.cases import Range

UNCHANGED = 0.005
"""A rate that moves by less than this share counts as unchanged."""

SURE_MOVE = "This move is right at any elasticity in the range."

# A part of break-even is worth naming from this share of today's price.
_NOTABLE = 0.08
_SLIM = 0.02
_MOST_HAULED = 0.95
_PRICED_OUT = 0.02
_AT_LIMIT = 0.002


def reasons(lanes: pd.DataFrame, scenario: Scenario, hedged: Range | None = None) -> list[str]:
    """A reason for each row of the lane table, whose rates may be `hedged` over a range."""
    terms, shape = scenario.terms, scenario.loads.shape
    is_kinked_cut = (terms.curve == Curve.KINKED) & (lanes["change"].to_numpy() < 0)
    elasticity = scenario.lane_means(np.where(is_kinked_cut, terms.shape, terms.elasticity))
    low, high = hedged or (1.0, 1.0)
    rows = lanes.assign(
        is_hedged=hedged is not None,
        sure_move=lanes.get("sure_move", False),
        locked=lanes.get("locked", False),
        lowest=scenario.lane_means(terms.min_rate),
        highest=scenario.lane_means(np.where(np.isinf(terms.max_rate), np.nan, terms.max_rate)),
        least_elasticity=low * elasticity,
        most_elasticity=high * elasticity,
        deadhead_cost=scenario.deadhead_costs,
        refusal_cost=scenario.refusal_costs,
        running_cost=scenario.lane_means(np.broadcast_to(scenario.mile_costs[:, None], shape)),
        cushion=1 - lanes["break_even"] / lanes["today"],
    )
    return [_reason(lane) for lane in rows.itertuples()]


def _reason(lane: Any) -> str:
    if lane.locked:
        is_losing = lane.proposed < lane.break_even * (1 - _SLIM)
        return "Locked at this rate" + (", which is below break-even." if is_losing else ".")
    if lane.loads_today == lane.loads_offered == 0:
        return "No loads are expected on this lane."
    if abs(lane.change) < UNCHANGED:
        across = " across the range of elasticities" * lane.is_hedged
        sentences = [f"Unchanged: no allowed rate earns clearly more{across}.", _limit(lane)]
    elif lane.change > 0:
        sentences = [
            _why_up(lane),
            _position(lane),
            *_other_costs(lane),
            _limit(lane),
        ]
    else:
        sentences = [_why_down(lane), _position(lane), _limit(lane)]
    return " ".join(filter(None, [*sentences, SURE_MOVE * lane.sure_move]))


def _why_up(lane: Any) -> str:
    if abs(lane.cushion) < _SLIM:
        return "Up: today's rate only breaks even."
    if lane.today < lane.running_cost and lane.cushion < 0:
        return "Up: today's rate does not cover the running cost."
    if lane.cushion < 0:
        return "Up: today's rate is below break-even."
    if lane.most_elasticity <= 1:
        return "Up: a higher rate loses few loads here."
    if lane.cushion * lane.most_elasticity < 1:
        return f"Up: {_margin(lane)}; below {1 / lane.most_elasticity:.0%}, a rise pays."
    if lane.cushion * lane.least_elasticity < 1:
        return f"Up: {_margin(lane)}{_pays_if(lane, 'a rise pays at an elasticity under')}."
    if _refusals_cost(lane):
        return "Up, to be offered fewer loads that the fleet cannot haul."
    return "Up, though its average break-even does not call for it."


def _why_down(lane: Any) -> str:
    if lane.cushion * lane.least_elasticity > 1:
        return f"Down: {_margin(lane)}; above {1 / lane.least_elasticity:.0%}, a cut pays."
    if lane.cushion * lane.most_elasticity > 1:
        return f"Down: {_margin(lane)}{_pays_if(lane, 'a cut pays at an elasticity over')}."
    if 0 < lane.loads_hauled < _MOST_HAULED * lane.loads_offered:
        hauled = f"{lane.loads_hauled / lane.loads_offered:.0%}"
        return f"Down, to have loads when a truck is spare: the fleet hauls {hauled} of them."
    return "Down, though its average break-even does not call for it."


def _margin(lane: Any) -> str:
    return f"today's margin over break-even is {lane.cushion:.0%}"


def _pays_if(lane: Any, condition: str) -> str:
    """Break-even itself moves with the elasticity, so a sure move is not held to this threshold."""
    return "" if lane.sure_move else f"; {condition} {1 / lane.cushion:.1f}"


def _position(lane: Any) -> str:
    """Named only where it pushes the rate the way that it went."""
    if lane.position_cost * np.sign(lane.change) < _NOTABLE * lane.today * lane.miles:
        return ""
    gap = f"{_round(lane.position_cost)} {'less' if lane.position_cost > 0 else 'more'}"
    return f"A truck is worth {gap} in {lane.destination}."


def _other_costs(lane: Any) -> list[str]:
    notable = _NOTABLE * lane.today * lane.miles
    sentences = []
    if lane.time_cost >= notable:
        sentences.append(f"The trip costs {_round(lane.time_cost)} in other loads missed.")
    if lane.deadhead_cost >= notable:
        sentences.append(f"Reaching the load costs {_round(lane.deadhead_cost)} in deadhead.")
    if _refusals_cost(lane):
        refused = 1 - lane.loads_hauled / lane.loads_offered
        sentences.append(
            f"The fleet refuses {refused:.0%} here, at {_round(lane.refusal_cost)} each."
        )
    return sentences


def _refusals_cost(lane: Any) -> bool:
    """Whether the loads that are refused weigh on the average load that is offered."""
    charged = (lane.loads_offered - lane.loads_hauled) * lane.refusal_cost
    return bool(charged > _SLIM * lane.loads_offered * lane.today * lane.miles)


def _limit(lane: Any) -> str:
    if lane.loads_offered < _PRICED_OUT * lane.loads_today:
        return "This rate turns nearly all loads away."
    sentences = []
    if lane.proposed >= lane.highest * (1 - _AT_LIMIT):
        sentences.append("At its upper limit.")
    elif lane.proposed <= lane.lowest * (1 + _AT_LIMIT):
        sentences.append("At its lower limit.")
    if 0 < (loss := (lane.break_even - lane.proposed) * lane.miles) < lane.refusal_cost:
        sentences.append("Still below break-even, but hauling a load costs less than refusing it.")
    elif loss > 0:
        sentences.append("Still below break-even, so haul it only with a truck to spare.")
    return " ".join(sentences)


def _round(amount: float) -> str:
    """Two figures, which is all that a simulated value has."""
    rounded = float(f"{abs(amount):.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:.2f}"
