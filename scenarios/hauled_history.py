"""A made-up history of the loads that a simulated fleet really hauled, truck by truck."""

from collections import defaultdict, deque
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from fleetsim import Prices, Progress, Scenario, State
from fleetsim.arrays import Ints
from fleetsim.fleet_start import starting_vehicles
from fleetsim.horizon import Horizon
from fleetsim.policy import checked_moves
from fleetsim.progress import silent
from policies import train
from scenarios.history import FIRST_DAY, in_order, period_length, periods_in, priced_rows

_TRAINING_PATHS = 240


def hauled_history(
    scenario: Scenario,
    *,
    days: int = 182,
    then: tuple[int, Prices] | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> pd.DataFrame:
    """What a well-dispatched fleet hauls at today's rates over some days from a Monday.

    Beside the columns of `make_history`, each load has when it was `booked`, its `truck`, and the
    `deadhead` that the truck ran empty since its last load. Loads that were refused leave no row.
    `then` is a further number of days, and the prices that hold in them.
    """
    scenario, random = replace(scenario, repeats=True), np.random.default_rng(seed)
    today = Prices.today(scenario)
    more_days, later = then or (0, today)
    change, end = (periods_in(each, scenario, scenario.loads) for each in (days, days + more_days))
    policy = train(scenario, today, paths=_TRAINING_PATHS, seed=seed, progress=progress)
    fleet, known = _Fleet(scenario, today), deque[Ints]()
    means = scenario.loads, scenario.mean_loads(later.rates)
    for now in range(-Horizon.of(scenario).warm_up * scenario.periods, end):
        for pickup in range(now + len(known), now + scenario.notice + 1):
            known.append(random.poisson(means[pickup >= change][pickup % scenario.periods]))
        prices, period = later if now >= change else today, now % scenario.periods
        loads, waiting, inbound = known.popleft(), fleet.waiting(now), fleet.inbound(now)
        state = State(scenario, prices, period, waiting, inbound, loads, random, np.array(known))
        fleet.dispatch(now, *checked_moves(policy(state), state))
    trips = pd.DataFrame(fleet.trips, columns=["time", "lane", "truck", "empty"])
    trips = trips[trips["time"] >= 0].reset_index(drop=True)
    time, lane = (trips[name].to_numpy(np.int64) for name in ("time", "lane"))
    rates = np.array([today.rates, later.rates])[
        1 * (time >= change), time % scenario.periods, lane
    ]
    rows = priced_rows(scenario, time, lane, rates, random)[0]
    length = period_length(scenario)
    into_period = (rows["date"] - FIRST_DAY).dt.total_seconds().to_numpy() % length
    wait = scenario.notice * length + into_period * random.random(len(rows))
    return in_order(
        rows.assign(
            booked=rows["date"] - wait.astype("m8[s]"),
            truck=[f"T{101 + truck}" for truck in trips["truck"]],
            deadhead=trips["empty"].to_numpy(float).round(1),
        )
    )


class _Fleet:
    """Trucks by number. The one that has waited longest at a place is the first to leave it."""

    def __init__(self, scenario: Scenario, prices: Prices) -> None:
        self.scenario = scenario
        ends = np.append(0, starting_vehicles(scenario, prices).cumsum()).tolist()
        self.queues = [deque(range(*span)) for span in pairwise(ends)]
        self.due: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self.run_empty = np.zeros(scenario.fleet)
        self.trips: list[tuple[int, int, int, float]] = []

    def waiting(self, now: int) -> Ints:
        """Let in the trucks that are due, and count them by location."""
        for location, truck in self.due.pop(now, ()):
            self.queues[location].append(truck)
        return np.array([len(queue) for queue in self.queues])

    def inbound(self, now: int) -> Ints:
        counts = np.zeros((self.scenario.longest_trip, len(self.queues)), dtype=np.int64)
        for time, arrivals in self.due.items():
            np.add.at(counts[time - now - 1], [location for location, _ in arrivals], 1)
        return counts

    def dispatch(self, now: int, taken: Ints, empties: Ints) -> None:
        scenario, lanes = self.scenario, self.scenario.lanes
        for lane in np.repeat(np.arange(len(taken)), taken).tolist():
            arrival = now + scenario.lane_periods[lane]
            truck = self._send(lanes.origin[lane], lanes.destination[lane], arrival)
            empty = self.run_empty[truck] + scenario.lane_deadhead[lane]
            self.trips.append((now, lane, truck, empty))
            self.run_empty[truck] = 0.0
        for origin, destination in np.argwhere(empties).tolist():
            arrival = now + scenario.empty_periods[origin, destination]
            for _ in range(empties[origin, destination]):
                truck = self._send(origin, destination, arrival)
                self.run_empty[truck] += scenario.empty_miles[origin, destination]

    def _send(self, origin: int, destination: int, arrival: int) -> int:
        truck = self.queues[origin].popleft()
        self.due[int(arrival)].append((destination, truck))
        return truck
