"""The fluid problem: loads replaced by their means, and vehicles that can be split.

In volumes rather than prices it is a convex flow problem, and its value bounds the expected
profit of every price set under every policy. Its dual is minimised here by L-BFGS on an augmented
Lagrangian. The values found are then made feasible and scored exactly, so the bound holds however
early the solver stopped.
"""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from fleetsim.arrays import Floats
from fleetsim.by_period import ByPeriod
from fleetsim.deadline import out_of_time
from fleetsim.network import Lanes
from fleetsim.prices import Prices, Vary, block_rates, block_sums, price_blocks
from fleetsim.progress import Progress, Update, silent
from fleetsim.scenario import Scenario
from fleetsim.scenario_checks import MAX_LOADS
from policies.bounds.fluid_dual import (
    Answers,
    LaneCurves,
    best_prices,
    empty_terms,
    lane_terms,
    raise_values,
)
from policies.bounds.shared_rates import best_shared_rates
from policies.period.graph import moves_of

_ROUNDS = 100
_ITERATIONS_PER_ROUND = 40
_TOLERANCE = 2e-4
_ROUGH_TOLERANCE = 1e-2


@dataclass(frozen=True, eq=False)
class Fluid:
    """The fluid problem's answer.

    `values[period, location]` is what a vehicle is worth, continued past the last period for the
    longest trip. `vehicle_charge` is the dual's term for the fleet.
    """

    scenario: Scenario
    values: Floats
    vehicle_charge: float
    seconds: float

    @cached_property
    def bound(self) -> float:
        """No prices within the limits earn more than this in expectation, under any policy."""
        scenario, rates = self.scenario, self.rates
        each = np.maximum(-scenario.refusal_costs, scenario.lanes.miles * (rates - self.costs))
        return self.vehicle_charge + float((scenario.mean_loads(rates) * each).sum())

    @cached_property
    def rates(self) -> Floats:
        """The best rate at each of `costs`, by period and lane."""
        return self._best_rates(self.costs)

    @cached_property
    def costs(self) -> Floats:
        """What a load costs per mile by period and lane, the vehicle's change in value included."""
        scenario, lanes = self.scenario, self.scenario.lanes
        now = np.arange(scenario.periods)[:, None]
        there = self.values[now + scenario.lane_periods, lanes.destination]
        return scenario.rates_earning(self.values[now, lanes.origin] - there)

    @property
    def arrival_values(self) -> Floats:
        """`values` by period of dispatch, lead and location, as a first guess for a policy."""
        leads = np.arange(1, self.scenario.longest_trip + 1)
        return self.values.take(np.arange(self.scenario.periods)[:, None] + leads, axis=0)

    def prices(self, vary: Vary | None = None) -> Prices:
        """The fluid rates. One that holds for several periods answers their mean cost.

        A period whose loads would be refused at any rate counts only by their refusal cost. A lane
        with no demand in a block keeps today's rate. Periods whose curves differ have no one mean
        cost, so their rate is found by search.
        """
        scenario, blocks = self.scenario, price_blocks(self.scenario, vary)
        today = block_rates(Prices.today(scenario), scenario, blocks)
        if scenario.terms.demand_varies:
            shared = best_shared_rates(scenario, blocks, self.costs, self.rates)
            return Prices(np.where(block_sums(scenario.loads, blocks) > 0, shared, today)[blocks])
        low, high = scenario.terms.limits
        refusal = scenario.refusal_costs / scenario.lanes.miles
        weights = scenario.loads * np.where(self.costs < high + refusal, 1.0, 1e-9)
        demand = block_sums(weights, blocks)
        costs = block_sums(weights * self.costs + (scenario.loads - weights) * refusal, blocks)
        costs /= np.where(demand > 0, demand, 1.0)
        rates = np.where(demand > 0, self._best_rates(costs), today)
        return Prices(np.clip(rates, low, high)[blocks])

    def _best_rates(self, costs: Floats) -> Floats:
        rate = self.scenario.terms.rate
        relative = best_prices(LaneCurves.of(self.scenario), np.ascontiguousarray(costs / rate))
        return np.asarray(rate * relative)


def solve_fluid(scenario: Scenario, *, progress: Progress = silent) -> Fluid:
    """The fluid bound and fluid prices; where the scenario repeats, of one cycle's circulation."""
    return _solve(scenario, _TOLERANCE, progress)


def rough_values(scenario: Scenario, prices: Prices) -> Floats:
    """`Fluid.arrival_values` with each lane held at its mean rate: a start for training."""
    means = scenario.mean_loads(prices.rates)
    rate = np.maximum(np.average(prices.rates, axis=0, weights=means + 1e-12), 1e-6)
    ends = (scenario.lanes.origin, scenario.lanes.destination)
    held = Lanes(
        *ends,
        scenario.lanes.miles,
        rate,
        np.ones(len(rate)),
        min_rate=rate,
        max_rate=rate,
        refusal_cost=scenario.refusal_costs,
        travel_periods=scenario.lanes.travel_periods,
        trip_cost=scenario.lanes.trip_cost,
    )
    costs = scenario.by_period and ByPeriod(trip_cost=scenario.by_period.trip_cost)
    problem = replace(scenario, lanes=held, loads=np.minimum(means, MAX_LOADS), by_period=costs)
    return _solve(problem, _ROUGH_TOLERANCE, silent).arrival_values


def _solve(scenario: Scenario, tolerance: float, progress: Progress) -> Fluid:
    started, dual = time.perf_counter(), _Dual(scenario)
    point, last = np.zeros(len(dual.scale)), np.inf
    for done in range(_ROUNDS):
        progress(Update("Solving the fluid problem", done))
        found = minimize(
            dual.smoothed,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=dual.bounds,
            callback=_stop_if_late,
            options={"maxiter": _ITERATIONS_PER_ROUND, "ftol": 1e-12, "gtol": 0.0},
        )
        point, smoothed = found.x, dual.smoothed(found.x, renew=True)[0]
        feasible = dual.feasible(point)
        above = dual.smoothed(feasible, penalised=False)[0]
        if max(above - smoothed, abs(smoothed - last)) <= tolerance * max(abs(above), dual.small):
            break
        if out_of_time():
            break
        if above - smoothed > 3 * abs(smoothed - last):
            # What is left of the gap is mostly empty moves that still gain.
            dual.stiffness *= 1.7
        last = smoothed
    values = dual.values(feasible).reshape(-1, len(scenario.locations))
    return Fluid(
        scenario,
        values,
        float(dual.fleet_term @ (feasible * dual.scale)),
        time.perf_counter() - started,
    )


def _stop_if_late(intermediate_result: OptimizeResult) -> None:
    if out_of_time():
        raise StopIteration


class _Dual:
    """The dual as a function of scaled variables, with the multipliers of its constraints.

    The variables are a value for each period and location. Where the scenario repeats there is
    also a charge per vehicle and period in each region, by which values fall as time goes on.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.moves = scenario, moves_of(scenario)
        self.curves = LaneCurves.of(scenario)
        self.answers = Answers.of(self.curves)
        self.loads = np.ascontiguousarray(scenario.loads.T)
        self.accepted = np.zeros(self.loads.shape)
        periods, size = scenario.periods, len(scenario.locations)
        self.flows = np.zeros((periods, size, size))
        self.times = np.arange(periods + scenario.longest_trip)
        self.small = 1e-6 * self.curves.in_money(scenario.loads)
        curvature = self._curvature()
        self.stiffness = np.sqrt(3 * curvature)
        self.scale = np.tile(1 / np.sqrt(curvature), periods)
        self.fleet_term = np.zeros(periods * size)
        floor = np.zeros(periods * size)
        vehicles, regions = scenario.locations.vehicles, scenario.regions
        if scenario.repeats:
            steepness = (
                periods * scenario.lane_periods.mean() ** 2 * np.bincount(regions, curvature)
            )
            self.scale = np.append(self.scale, 1 / np.sqrt(steepness))
            self.fleet_term = np.append(self.fleet_term, periods * np.bincount(regions, vehicles))
            floor = np.append(floor - np.inf, np.zeros(len(steepness)))
        else:
            self.fleet_term[:size] = vehicles
        self.bounds = Bounds(floor, np.inf)

    def smoothed(
        self, point: Floats, renew: bool = False, penalised: bool = True
    ) -> tuple[float, Floats]:
        """The augmented Lagrangian and its gradient. `renew` also updates the multipliers."""
        values = self.values(point)
        slopes = np.zeros(len(values))
        curves = (self.curves, self.answers)
        total = lane_terms(self.moves, *curves, self.loads, values, self.accepted, slopes, renew)
        if penalised:
            total += empty_terms(self.moves, self.stiffness, values, self.flows, slopes, renew)
        total += float(self.fleet_term @ (point * self.scale))
        return total, (self.fleet_term + self._gathered(slopes)) * self.scale

    def values(self, point: Floats) -> Floats:
        """Flat values for every period in which a trip can end."""
        scenario = self.scenario
        count = scenario.periods * len(scenario.locations)
        unscaled = point * self.scale
        table = unscaled[:count].reshape(scenario.periods, -1)
        if not scenario.repeats:
            return np.append(table, np.zeros((scenario.longest_trip, table.shape[1])))
        charges = np.outer(self.times, unscaled[count:][scenario.regions])
        values: Floats = table[self.times % scenario.periods] - charges
        return values.ravel()

    def feasible(self, point: Floats) -> Floats:
        """The point with values raised until no empty move or wait gains."""
        periods, size = self.scenario.periods, len(self.scenario.locations)
        point, count = point.copy(), periods * size
        # Round a cycle one pass is not enough, but no chain of moves gains, so passes settle.
        for _ in range(count + 1 if self.scenario.repeats else 1):
            before = self.values(point)
            after = before.copy()
            raise_values(self.moves, after, periods)
            rise = (after - before)[:count]
            point[:count] += rise / self.scale[:count]
            if rise.max() <= 1e-12 * np.abs(before).max():
                break
        return point

    def _gathered(self, slopes: Floats) -> Floats:
        """Slopes by `values`, as slopes by the unscaled variables."""
        scenario = self.scenario
        table = slopes.reshape(len(self.times), -1)
        if not scenario.repeats:
            return table[: scenario.periods].ravel()
        wrapped = np.zeros((scenario.periods, table.shape[1]))
        np.add.at(wrapped, self.times % scenario.periods, table)
        return np.append(wrapped, np.bincount(scenario.regions, -self.times @ table))

    def _curvature(self) -> Floats:
        """By location, about how many loads a period a unit of value there adds or turns away."""
        lanes, size = self.scenario.lanes, len(self.scenario.locations)
        elasticity, revenue = self.curves.elasticity.mean(axis=0), self.curves.revenue.mean(axis=0)
        each = self.loads.mean(axis=1) * np.maximum(elasticity, 0.5) / revenue / 2
        total = np.bincount(lanes.origin, each, size) + np.bincount(lanes.destination, each, size)
        return total + (0.1 * total.mean() or 1.0)
