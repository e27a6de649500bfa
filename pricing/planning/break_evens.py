"""The price at which a load just pays for its miles and its truck, as the fleet stands today."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints
from policies.period.problem import PeriodProblem, Plan, marginal_values
from pricing.planning.dispatch import Dispatch
from pricing.planning.hauls import Trips
from pricing.planning.usual_costs import UsualCosts

_TRIP = ["lead", "origin", "destination", "periods"]


@dataclass(frozen=True, eq=False)
class BreakEvens:
    """From the marginal values of the policy's problem, or beyond those from a usual day's."""

    usual: UsualCosts
    dispatch: Dispatch

    def of(self, trips: Trips, taken: Bools | None = None) -> Floats:
        """For one more such load or, of one that the policy has `taken`, for keeping it."""
        problem, prices = self.dispatch.problem, np.full(len(trips.lead), np.nan)
        if problem is not None:
            at = trips.lead < self.dispatch.window
            near = self.usual.within_reach(trips.where(at))
            truck = self._truck_costs(problem, near, False if taken is None else taken[at])
            prices[at] = near.running + truck
        at = np.isnan(prices)
        prices[at] = self.usual.break_even(trips.where(at))
        return prices

    def _truck_costs(self, problem: PeriodProblem, trips: Trips, taken: Bools | bool) -> Floats:
        """A truck fewer at one end and one more at the other, unless a like move gives way.

        It is NaN where a booked load hangs on the truck, since no price makes up for that.
        """
        lead, origin, destination, _, periods, _ = trips
        alike = pd.MultiIndex.from_arrays([lead, origin, destination, periods])
        (loss, gain), limit = self._marginal_values, self.dispatch.must / 2
        start, end = (lead, origin), (lead + periods, destination)
        made, passed_over = self._rivals
        weight = problem.weights[lead]
        # Where no truck can be spared, the price is the one that would hold if another came free.
        leaving = np.where(loss[start] < limit, loss[start], gain[start])
        more = np.fmin((leaving - gain[end]) / weight, made.reindex(alike).to_numpy())
        kept = np.fmax((gain[start] - loss[end]) / weight, passed_over.reindex(alike).to_numpy())
        costs = np.where(taken, kept, more)
        return np.where(np.abs(costs) < limit, costs, np.nan)

    @cached_property
    def _marginal_values(self) -> tuple[Floats, Floats]:
        assert self.dispatch.problem is not None
        return marginal_values(self.dispatch.problem, self.dispatch.plan)

    @cached_property
    def _rivals(self) -> tuple["pd.Series[float]", "pd.Series[float]"]:
        """By trip, the least that a move in the plan earns, and the most that a load left would."""
        problem, plan = self.dispatch.problem, self.dispatch.plan
        assert problem is not None
        made = pd.concat([_loads(problem, plan.loads), _empty_moves(problem, plan)])
        left = _loads(problem, problem.loads - plan.loads)
        return made.groupby(_TRIP)["earns"].min(), left.groupby(_TRIP)["earns"].max()


def _loads(problem: PeriodProblem, counts: Ints) -> pd.DataFrame:
    scenario, (lead, lane) = problem.scenario, np.nonzero(counts)
    ends = scenario.lanes.origin[lane], scenario.lanes.destination[lane]
    return _moves((lead, *ends, scenario.lane_periods[lane]), problem.haul_values[lead, lane])


def _empty_moves(problem: PeriodProblem, plan: Plan) -> pd.DataFrame:
    """Those of the plan, and its waits, which are moves from a place to itself."""
    scenario, moves, there = problem.scenario, plan.empties.copy(), problem.supply[0]
    places = np.arange(len(there))
    for lead in range(len(moves)):
        loaded = np.bincount(scenario.lanes.origin, plan.loads[lead], len(places))
        moves[lead, places, places] = there - loaded - plan.empties[lead].sum(axis=1)
        there = problem.arrivals(Plan(plan.loads[: lead + 1], plan.empties[: lead + 1]))[0]
    lead_of, *ends = np.nonzero(moves)
    trips = (lead_of, *ends, scenario.empty_periods[tuple(ends)])
    return _moves(trips, -scenario.cost_of_empties(problem.period + lead_of, *ends))


def _moves(trips: tuple[Ints, ...], earns: Floats) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(_TRIP, trips, strict=True))).assign(earns=earns)
