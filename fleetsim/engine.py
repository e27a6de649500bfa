"""The SimPy engine: it offers loads, asks a policy what to do, and moves the vehicles."""

from collections.abc import Generator

import numpy as np
import simpy
from numpy.typing import ArrayLike

from fleetsim.arrays import Ints, frozen
from fleetsim.errors import InputError
from fleetsim.events import NO_LANE, Event, Simulation
from fleetsim.fleet_start import starting_vehicles
from fleetsim.horizon import Horizon
from fleetsim.policy import Policy, State, checked_moves
from fleetsim.prices import Prices
from fleetsim.sampling import sample_loads
from fleetsim.scenario import Scenario
from fleetsim.streams import Stream


def simulate(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    *,
    seed: int = 0,
    replication: int = 0,
    loads: ArrayLike | None = None,
) -> Simulation:
    """Play one path and log it. It is the same path as that replication of `evaluate`.

    `loads` replaces the random loads: a row per period, and a column per lane. If the scenario
    repeats, give one cycle's rows to offer them in every cycle.
    """
    prices.check(scenario)
    key = Stream(seed).keys(1, first=replication)[0]
    offered = sample_loads(scenario, prices, key) if loads is None else _given(loads, scenario)
    return play(scenario, prices, policy, offered, key)


def play(
    scenario: Scenario, prices: Prices, policy: Policy, loads: Ints, key: np.uint64
) -> Simulation:
    """Play a path whose loads are known, a row for each period of its horizon."""
    operation = _Operation(scenario, prices, policy, np.random.default_rng(int(key)))
    operation.clock.process(operation.dispatch(frozen(loads, np.int64)))
    operation.clock.run()
    return Simulation(scenario, [event for event in operation.log if event.time >= 0])


def _given(loads: ArrayLike, scenario: Scenario) -> Ints:
    counts = np.asarray(loads)
    if counts.shape != scenario.loads.shape or not ((counts >= 0) & (counts % 1 == 0)).all():
        raise InputError(f"give loads as whole numbers, 0 or more, of shape {scenario.loads.shape}")
    return np.tile(counts.astype(np.int64), (Horizon.of(scenario).cycles, 1))


class _Operation:
    """A fleet on the road. Vehicles that make the same move together are one event."""

    def __init__(
        self, scenario: Scenario, prices: Prices, policy: Policy, rng: np.random.Generator
    ) -> None:
        horizon = Horizon.of(scenario)
        self.scenario, self.prices, self.policy, self.rng = scenario, prices, policy, rng
        self.clock = simpy.Environment(initial_time=-horizon.warm_up * scenario.periods)
        self.waiting = starting_vehicles(scenario, prices).copy()
        self.inbound = np.zeros((scenario.longest_trip, len(self.waiting)), dtype=np.int64)
        self.log: list[Event] = []

    def dispatch(self, loads: Ints) -> Generator[simpy.Event, None, None]:
        for offered in loads:
            state = self._state(offered)
            self.log += self._on_lanes("offer", offered)
            taken, empties = checked_moves(self.policy(state), state)
            for trip in self._on_lanes("depart_loaded", taken) + self._empty_trips(empties):
                self._depart(trip)
            # Events at one time happen in the order that they were scheduled, so every vehicle
            # due next period has arrived by the time that this wakes.
            yield self.clock.timeout(1)
            self.inbound[:-1] = self.inbound[1:]
            self.inbound[-1] = 0

    def _state(self, offered: Ints) -> State:
        period = int(self.clock.now) % self.scenario.periods
        vehicles, inbound = frozen(self.waiting, np.int64), frozen(self.inbound, np.int64)
        return State(self.scenario, self.prices, period, vehicles, inbound, offered, self.rng)

    def _on_lanes(self, kind: str, counts: Ints) -> list[Event]:
        scenario, lanes, now = self.scenario, self.scenario.lanes, int(self.clock.now)
        used = np.flatnonzero(counts)
        columns = [lanes.origin[used], lanes.destination[used], used, counts[used]]
        trips = [lanes.miles[used], scenario.lane_periods[used]]
        if kind != "offer":
            miles = lanes.miles[used] * counts[used]
            rates = self.prices.rates[now % scenario.periods, used]
            trips += [miles * rates, miles * scenario.cost_per_mile]
        rows = zip(*(column.tolist() for column in (*columns, *trips)), strict=True)
        return [Event(now, kind, *row) for row in rows]

    def _empty_trips(self, empties: Ints) -> list[Event]:
        scenario, now = self.scenario, int(self.clock.now)
        return [
            Event(
                now,
                "depart_empty",
                origin,
                destination,
                NO_LANE,
                int(empties[origin, destination]),
                float(scenario.empty_miles[origin, destination]),
                int(scenario.empty_periods[origin, destination]),
                cost=float(empties[origin, destination] * scenario.empty_cost[origin, destination]),
            )
            for origin, destination in np.argwhere(empties).tolist()
        ]

    def _depart(self, trip: Event) -> None:
        self.log.append(trip)
        self.waiting[trip.origin] -= trip.number
        self.inbound[trip.periods - 1, trip.destination] += trip.number
        self.clock.timeout(trip.periods, trip).callbacks.append(self._arrive)

    def _arrive(self, arrival: simpy.Event) -> None:
        trip = arrival.value
        assert isinstance(trip, Event)
        self.waiting[trip.destination] += trip.number
        self.log.append(Event(trip.time + trip.periods, "arrive", *trip[2:8]))
