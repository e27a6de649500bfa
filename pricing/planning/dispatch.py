"""The real day as a `State`, and the policy's answer to it.

A load that is just like its lane's is counted on that lane. Each other load is a lane of its own,
added to the scenario, and a booked one has a refusal cost that outweighs everything else.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.special import pdtr

from fleetsim.arrays import Bools, Floats, Ints, frozen
from fleetsim.by_period import ByPeriod
from fleetsim.network import Lanes
from fleetsim.policy import State, checked_moves, plays_as
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy
from policies.period.problem import PeriodProblem, Plan
from policies.period.solvers import period_solver
from pricing.planning.day import Trucks
from pricing.planning.hauls import Hauls, period_at
from pricing.planning.usual_costs import UsualCosts
from pricing.quotes.bids import UNPLACED

# A period is only partly listed if it has under this share of its usual loads, and chance would
# hardly ever bring so few.
_FEW, _HARDLY_EVER = 0.5, 1e-6
_OUTWEIGHS = 100


@dataclass(frozen=True, eq=False)
class Dispatch:
    """What the policy would do. Its `plan` has one period, unless it solves a `problem`.

    `known` counts the periods whose loads it was shown, and `taken` marks the hauls in its plan.
    `must` is the refusal cost that was put on a booked load.
    """

    plan: Plan
    problem: PeriodProblem | None
    known: int
    taken: Bools
    must: float

    @property
    def window(self) -> int:
        """The number of periods that the policy has planned."""
        return len(self.plan.loads)


def dispatch(usual: UsualCosts, trucks: Trucks, hauls: Hauls) -> Dispatch:
    policy, must = usual.policy, _overriding_cost(usual.scenario, hauls)
    state, lane = _state(usual, trucks, hauls, must)
    if plays_as(policy, ValuePolicy):
        problem = policy.problem(state)
        plan = period_solver(policy.solver)(problem)
    else:
        loads, empties = checked_moves(policy(state), state)
        problem, plan = None, Plan(loads[None], empties[None])
    at = np.flatnonzero(hauls.lead < len(plan.loads))
    turn = pd.Series(at).groupby([hauls.lead[at], lane[at]]).cumcount().to_numpy()
    taken = np.zeros(len(hauls), dtype=bool)
    taken[at] = turn < plan.loads[hauls.lead[at], lane[at]]
    return Dispatch(plan, problem, len(state.known_loads), taken, must)


def supply_of(trucks: Trucks, leads: int, locations: int) -> Ints:
    """By lead and location, the trucks that come free."""
    at = (trucks.location != UNPLACED) & (trucks.lead < leads)
    supply = np.zeros((leads, locations), dtype=np.int64)
    np.add.at(supply, (trucks.lead[at], trucks.location[at]), 1)
    return supply


def notice_periods(scenario: Scenario, now: int) -> int:
    """How many periods the scenario's notice shows, the present one included."""
    shown = scenario.notice + 1
    return shown if scenario.repeats else min(shown, scenario.periods - now)


def _known_periods(usual: UsualCosts, hauls: Hauls) -> int:
    """Those within the notice, up to the first whose loads are plainly not all listed.

    Shown such a period, the policy would keep no truck for the loads that are still to come.
    """
    scenario, leads = usual.scenario, np.arange(notice_periods(usual.scenario, usual.now))
    means = scenario.mean_loads(usual.prices.rates).sum(axis=1)
    expected = means[period_at(scenario, usual.now, leads)]
    listed = np.bincount(hauls.lead, minlength=len(leads))[leads]
    is_partial = (listed < _FEW * expected) & (pdtr(listed, expected) < _HARDLY_EVER) & (leads > 0)
    return int(np.append(is_partial, True).argmax())


def _overriding_cost(scenario: Scenario, hauls: Hauls) -> float:
    terms, moves = scenario.terms, scenario.empty_costs[np.isfinite(scenario.empty_costs)]
    sums = (
        hauls.price + hauls.running,
        (terms.rate * terms.miles + terms.refusal_costs).ravel(),
        moves,
    )
    return _OUTWEIGHS * float(np.concatenate(sums).max())


def _state(usual: UsualCosts, trucks: Trucks, hauls: Hauls, must: float) -> tuple[State, Ints]:
    """The state, and the lane that each haul has in it."""
    scenario, prices, known = usual.scenario, usual.prices, _known_periods(usual, hauls)
    is_shown, lane = hauls.lead < known, hauls.lane.copy()
    is_own = is_shown & ~hauls.is_standard
    own = np.flatnonzero(is_own)
    if len(own):
        lane[own] = len(scenario.lanes) + np.arange(len(own))
        trips = usual.within_reach(hauls.trips.where(is_own))
        per_mile = scenario.mile_costs[period_at(scenario, usual.now, trips.lead)]
        deadhead = scenario.locations.deadhead[trips.origin] * per_mile
        added = Lanes(
            trips.origin,
            trips.destination,
            trips.miles,
            rate=(hauls.price[own] / trips.miles).clip(min=1e-9),
            travel_periods=trips.periods.astype(float),
            trip_cost=(trips.running - deadhead).clip(min=0),
            elasticity=np.ones(len(own)),
            refusal_cost=np.where(hauls.booked[own], must, hauls.refusal_cost[own]),
        )
        scenario, prices = _with_lanes(scenario, prices, added)
    loads = np.zeros((known, len(scenario.lanes)), dtype=np.int64)
    np.add.at(loads, (hauls.lead[is_shown], lane[is_shown]), 1)
    supply = supply_of(trucks, scenario.longest_trip + 1, len(scenario.locations))
    vehicles, inbound, today = (
        frozen(each, np.int64) for each in (supply[0], supply[1:], loads[0])
    )
    rng = np.random.default_rng(usual.seed)
    return State(scenario, prices, usual.now, vehicles, inbound, today, rng, loads[1:]), lane


def _with_lanes(scenario: Scenario, prices: Prices, added: Lanes) -> tuple[Scenario, Prices]:
    """With more lanes, on which no further load is expected."""
    parts = scenario.lanes, added
    joined = {
        each.name: np.concatenate([getattr(part, each.name) for part in parts])
        for each in fields(Lanes)
        if each.name != "names"
    }
    names = tuple(name for part in parts for name in part.names or ("",) * len(part))
    rates: Floats = np.tile(added.rate, (scenario.periods, 1))
    loads = np.hstack([scenario.loads, np.zeros(rates.shape)])
    given, blank = scenario.by_period.given if scenario.by_period else {}, np.nan * rates
    by_period = ByPeriod(**{name: np.hstack([each, blank]) for name, each in given.items()})
    wider = replace(scenario, lanes=Lanes(**joined, names=names), loads=loads, by_period=by_period)
    return wider, Prices(np.hstack([prices.rates, rates]))
