"""The SimPy engine: it offers loads, is told what to do with them, and moves the vehicles."""

from collections import deque

import numpy as np
import simpy
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.errors import InputError
from fleetsim.events import (
    Event,
    carried,
    deadheads,
    empty_trips,
    loaded_trips,
    notices,
    offers,
    refusals,
)
from fleetsim.fleet_start import starting_vehicles
from fleetsim.horizon import Horizon
from fleetsim.policy import Decision, Policy, State, as_policy, checked_moves
from fleetsim.prices import Prices
from fleetsim.pricing_rule import Position, PricingRule, SpotPrices, as_prices
from fleetsim.sampling import draw_period
from fleetsim.scenario import Scenario
from fleetsim.simulation import Simulation
from fleetsim.streams import Stream


def simulate(
    scenario: Scenario,
    prices: Prices | PricingRule,
    policy: Policy | str,
    *,
    seed: int = 0,
    replication: int = 0,
    loads: ArrayLike | None = None,
    warm_up: int | None = None,
) -> Simulation:
    """Play one path and log it. It is the same path as that replication of `evaluate`.

    `prices` may be a pricing rule. `loads` replaces the random loads: a row per period, and a
    column per lane. If the scenario repeats, give one cycle's rows to offer them in every cycle.
    Where an evaluation chose a longer warm-up than usual, give its `warm_up` to replay its path.
    """
    stepper = Stepper.start(
        scenario, prices, seed=seed, replication=replication, loads=loads, warm_up=warm_up
    )
    return stepper.run(as_policy(policy, scenario, stepper.prices, seed))


class Stepper:
    """One path, a period at a time: `start` it, then `observe` and `step` until it is `done`.

    A period's loads are drawn when they become known, so `prices` may be replaced between steps.
    Vehicles that make the same move together are one event.
    """

    def __init__(
        self,
        scenario: Scenario,
        prices: Prices | PricingRule,
        key: np.uint64,
        loads: Ints | None = None,
        warm_up: int | None = None,
    ) -> None:
        """The path with this key. Given `loads` are offered in turn, over and over."""
        horizon = Horizon.of(scenario, warm_up)
        self._scenario = scenario
        self.prices = prices
        self._key, self._given = np.uint64(key), loads
        self._rng = np.random.default_rng(int(key))
        self._rule_rng = np.random.default_rng([int(key), 1])
        self._first_draw = -horizon.usual_warm_up * scenario.periods
        self._end = horizon.scored * scenario.periods
        self._clock = simpy.Environment(initial_time=-horizon.warm_up * scenario.periods)
        self._waiting = starting_vehicles(scenario, self.prices).copy()
        self._inbound = np.zeros((scenario.longest_trip, len(self._waiting)), dtype=np.int64)
        self._log: list[Event] = []
        self._state: State | None = None
        self._known: deque[tuple[Ints, Floats]] = deque()
        """The loads drawn and not yet due, and their rates, from this period's on."""

    @classmethod
    def start(
        cls,
        scenario: Scenario,
        prices: Prices | PricingRule,
        *,
        seed: int = 0,
        replication: int = 0,
        loads: ArrayLike | None = None,
        warm_up: int | None = None,
    ) -> "Stepper":
        """The path that `simulate` would play, before its first period."""
        key = Stream(seed).keys(1, first=replication)[0]
        return cls(
            scenario, prices, key, None if loads is None else _given(loads, scenario), warm_up
        )

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def prices(self) -> Prices:
        """The rates at which loads not yet drawn will be offered."""
        return self._prices

    @prices.setter
    def prices(self, prices: Prices | PricingRule) -> None:
        prices = as_prices(self.scenario, prices)
        self._prices, self._means = prices, self.scenario.mean_loads(prices.rates)

    @property
    def time(self) -> int:
        """The period that is next to be played. It is negative during a warm-up."""
        return int(self._clock.now)

    @property
    def done(self) -> bool:
        """Whether the last period has been played."""
        return self.time >= self._end

    def position(self) -> Position | None:
        """What a pricing rule would see now, or None if no loads are waiting for their rates."""
        scenario, lead = self.scenario, len(self._known)
        pickup = self.time + lead
        if self.done or lead > scenario.notice or not (scenario.repeats or pickup < self._end):
            return None
        return self._position(pickup % scenario.periods)

    def offer(self, rates: ArrayLike) -> None:
        """Draw the loads of `position` at these rates, as if a pricing rule had given them."""
        if self.position() is None:
            raise InputError("no loads are waiting for their rates; offer only after a position()")
        self._reveal(SpotPrices.around(self.prices, lambda position: rates))

    def observe(self) -> State:
        """The fleet and the loads on offer. Asking twice in a period gives the same answer."""
        if self.done:
            raise InputError("this path has ended; call result(), or start another")
        if self._state is None:
            while len(self._known) <= self.scenario.notice:
                self._reveal(self.prices)
            loads, rates = zip(*self._known, strict=True)
            self._state = State(
                self.scenario,
                self.prices,
                self.time % self.scenario.periods,
                vehicles=frozen(self._waiting, np.int64),
                inbound=frozen(self._inbound, np.int64),
                loads=frozen(loads[0], np.int64),
                rng=self._rng,
                ahead=np.array(loads[1:]),
                rates=np.array(rates),
            )
        return self._state

    def step(self, decision: Decision) -> float:
        """Carry out this period's decision, move on to the next, and give the period's profit.

        An impossible decision raises a `DecisionError`, and changes nothing.
        """
        state = self.observe()
        taken, empties = checked_moves(decision, state)
        scenario, now = self.scenario, self.time
        trips = loaded_trips(scenario, now, taken, state.rates[0])
        trips += empty_trips(scenario, now, empties)
        charges = refusals(scenario, now, state.loads - taken) + deadheads(scenario, now, taken)
        self._log += offers(scenario, now, state.loads) + charges
        for trip in trips:
            self._depart(trip)
        for kind, due, edge in (("carried_in", 0, 0), ("carried_out", self._end - 1, self._end)):
            if scenario.repeats and now == due:
                parts = carried(self._log, kind, edge)
                self._log += parts
                charges += parts
        self._known.popleft()
        # Events at one time happen in the order that they were scheduled, so every vehicle due
        # next period has arrived by the time that this stops.
        self._clock.run(self._clock.timeout(1))
        self._inbound[:-1] = self._inbound[1:]
        self._inbound[-1] = 0
        self._state = None
        if self.done:
            # The log also has the arrivals that come after the last period.
            self._clock.run()
        return sum(event.revenue - event.cost for event in trips + charges)

    def run(self, policy: Policy) -> Simulation:
        """Let a policy play the periods that are left."""
        while not self.done:
            self.step(policy(self.observe()))
        return self.result()

    def result(self) -> Simulation:
        """The log of the whole path, without its warm-up."""
        if not self.done:
            raise InputError("this path has periods left; step until it is done")
        return Simulation(self.scenario, [event for event in self._log if event.time >= 0])

    def _reveal(self, prices: Prices) -> None:
        """Draw the next period's loads. After the end of a horizon there are none."""
        pickup = self.time + len(self._known)
        scenario, elapsed = self.scenario, pickup - self._first_draw
        period, loads = pickup % scenario.periods, np.zeros(len(scenario.lanes), dtype=np.int64)
        rates, means = self.prices.rates[period], self._means[period]
        if scenario.repeats or pickup < self._end:
            if isinstance(prices, SpotPrices):
                rates = prices.quote(self._position(period))
                means = scenario.loads[period] * scenario.terms.at(period).response(rates)[0][0]
            if self._given is None:
                draw_period(means, self._key, elapsed, loads)
            else:
                loads = self._given[elapsed % len(self._given)]
        self._known.append((loads, rates))
        if scenario.notice:
            self._log += notices(scenario, self.time, pickup, loads)

    def _position(self, period: int) -> Position:
        loads, rates = (np.array([known[part] for known in self._known]) for part in (0, 1))
        fleet = self._waiting, self._inbound
        return Position(self.scenario, self.prices, period, *fleet, loads, rates, self._rule_rng)

    def _depart(self, trip: Event) -> None:
        self._log.append(trip)
        self._waiting[trip.origin] -= trip.number
        self._inbound[trip.periods - 1, trip.destination] += trip.number
        self._clock.timeout(trip.periods, trip).callbacks.append(self._arrive)

    def _arrive(self, arrival: simpy.Event) -> None:
        trip = arrival.value
        assert isinstance(trip, Event)
        self._waiting[trip.destination] += trip.number
        self._log.append(Event(trip.time + trip.periods, "arrive", *trip[2:8]))


def _given(loads: ArrayLike, scenario: Scenario) -> Ints:
    counts = np.asarray(loads)
    if counts.shape != scenario.loads.shape or not ((counts >= 0) & (counts % 1 == 0)).all():
        raise InputError(f"give loads as whole numbers, 0 or more, of shape {scenario.loads.shape}")
    return counts.astype(np.int64)
