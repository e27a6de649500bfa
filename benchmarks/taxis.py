"""RL4AMOD's three cities under its rules: its two baselines, `adp` and hindsight.

Name parts to run only those: `their_episodes`, `their_simulator`, `fresh_episodes`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from benchmarks.common import SHARED, run_parts, show
from fleetsim import Decision, Evaluation, Policy, Prices, Scenario, State, evaluate, simulate
from fleetsim.arrays import Ints
from fleetsim.ranking import best_loads_first, vehicles_left
from policies import hindsight_bound, train
from policies.space_time import Offers, SpaceTime
from scenarios import load_rl4amod

CITIES = {
    "Brooklyn": "nyc_brooklyn",
    "Shenzhen": "shenzhen_downtown_west",
    "San Francisco": "san_francisco",
}
TEST_SEEDS = range(10, 20)
FRESH_EPISODES = 50


@dataclass(frozen=True)
class FaresFirst:
    """Their rules: the highest fares are served, and `rebalance` moves only the vehicles left."""

    rebalance: Policy

    def __call__(self, state: State) -> Decision:
        scenario = state.scenario
        taken = best_loads_first(state, state.rates[0] * scenario.lanes.miles)
        inbound = state.inbound.copy()
        np.add.at(inbound, (scenario.lane_periods - 1, scenario.lanes.destination), taken)
        if state.period == scenario.periods - 1:
            # Their episode ends as its last requests are served.
            return Decision(taken)
        idle = vehicles_left(state, taken)
        served = replace(state, vehicles=idle, inbound=inbound, loads=np.zeros_like(taken))
        return Decision(taken, self.rebalance(served).empties)


@dataclass(eq=False)
class LosingVehicles:
    """Their simulator's fault: a trip erases an earlier one that shares its ends and arrival step.

    The erased vehicles are hidden from the policy for the rest of the episode.
    """

    policy: Policy

    def __call__(self, state: State) -> Decision:
        scenario, lanes, now = state.scenario, state.scenario.lanes, state.period
        if now == 0:
            self.trips: dict[tuple[int, int, int], int] = {}
            self.lost = np.zeros((scenario.periods + len(state.inbound), len(state.vehicles)), int)
        vehicles = state.vehicles - self.lost[: now + 1].sum(axis=0)
        decision = self.policy(replace(state, vehicles=vehicles))
        taken = np.asarray(decision.loads)
        for lane in np.flatnonzero(taken):
            trip = lanes.origin[lane], now + scenario.lane_periods[lane], lanes.destination[lane]
            self.lost[trip[1:]] += self.trips.get(trip, 0)
            self.trips[trip] = taken[lane]
        return decision


def no_rebalancing(state: State) -> Decision:
    return Decision(state.loads)


def equal_distribution(state: State) -> Decision:
    """The least driving that leaves every region an equal share of the idle vehicles."""
    idle, size = state.vehicles, len(state.vehicles)
    origin, destination = np.nonzero(~np.eye(size, dtype=bool))
    leaves, arrives = (np.arange(size)[:, None] == ends for ends in (origin, destination))
    plan = linprog(
        state.scenario.empty_cost[origin, destination],
        A_ub=np.vstack([1.0 * leaves - arrives, leaves]),
        b_ub=np.append(idle - idle.sum() // size, idle),
        integrality=1,
    )
    empties = np.zeros((size, size))
    empties[origin, destination] = plan.x.round()
    return Decision(state.loads, empties)


@cache
def city(name: str) -> Scenario:
    return load_rl4amod(SHARED / "data" / "amod" / f"scenario_{CITIES[name]}.json")


@cache
def adp(scenario: Scenario) -> Policy:
    return train(scenario, Prices.today(scenario))


def under_their_rules(scenario: Scenario) -> dict[str, Policy]:
    return {
        "No rebalancing": FaresFirst(no_rebalancing),
        "Equal distribution": FaresFirst(equal_distribution),
        "`adp`": FaresFirst(adp(scenario)),
    }


def their_requests(scenario: Scenario) -> list[Ints]:
    """Lanes are in the order of their draws, and a mean of 0 uses up no random number."""
    return [np.random.RandomState(seed).poisson(scenario.loads) for seed in TEST_SEEDS]


def replay(scenario: Scenario, policy: Policy) -> Evaluation:
    prices, episodes = Prices.today(scenario), their_requests(scenario)
    runs = (simulate(scenario, prices, policy, loads=requests) for requests in episodes)
    return Evaluation(np.array([run.profit for run in runs]))


def replay_with_hindsight(scenario: Scenario) -> Evaluation:
    network, rates = SpaceTime(scenario, scenario.periods), Prices.today(scenario).rates
    offers = (Offers.of(scenario, requests, rates) for requests in their_requests(scenario))
    plans = (network.dispatch(each, scenario.locations.vehicles[None]) for each in offers)
    return Evaluation(np.array([plan.profit for plan in plans]))


def table(title: str, column: Callable[[Scenario], dict[str, str]]) -> None:
    cells = {name: column(city(name)) for name in CITIES}
    show(title, pd.DataFrame(cells).rename_axis("Policy"))


def beside(hindsight: Evaluation, results: dict[str, Evaluation]) -> dict[str, str]:
    cells = {}
    for name, result in results.items():
        share = result.share_of(hindsight)
        cells[name] = f"{result.profit.mean:,.0f} ({share.mean:.1%} ± {100 * share.margin:.1f})"
    return cells | {"Hindsight": str(hindsight.profit)}


def their_episodes() -> None:
    def column(scenario: Scenario) -> dict[str, str]:
        policies = under_their_rules(scenario) | {
            "`adp`, free to choose requests": adp(scenario),
        }
        results = {name: replay(scenario, policy) for name, policy in policies.items()}
        return beside(replay_with_hindsight(scenario), results)

    table("Their ten test episodes: mean profit, and its share of hindsight", column)


def their_simulator() -> None:
    def column(scenario: Scenario) -> dict[str, str]:
        policies = under_their_rules(scenario).items()
        return {name: str(replay(scenario, LosingVehicles(each)).profit) for name, each in policies}

    table("The same episodes, losing vehicles as their simulator does", column)


def fresh_episodes() -> None:
    def column(scenario: Scenario) -> dict[str, str]:
        prices = Prices.today(scenario)
        result = evaluate(scenario, prices, FaresFirst(adp(scenario)), FRESH_EPISODES)
        return beside(hindsight_bound(scenario, prices, FRESH_EPISODES), {"`adp`": result})

    table(f"{FRESH_EPISODES} other episodes, drawn by `evaluate`", column)


if __name__ == "__main__":
    run_parts(their_simulator, their_episodes, fresh_episodes)
