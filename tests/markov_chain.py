"""What given prices and a given policy earn with a tiny fleet, exactly and without simulation."""

from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np
from scipy.special import pdtr

from fleetsim import Position, SpotPrices, State


def expected_profit(scenario, prices, policy):
    """Per cycle in the long run, if the scenario repeats. There must be no notice."""
    follow = cache(lambda period, fleet: _period(scenario, prices, policy, period, fleet))
    vehicles = scenario.locations.vehicles
    chances = {tuple(np.pad(vehicles, (0, scenario.longest_trip * len(vehicles)))): 1.0}
    for _ in range(200 if scenario.repeats else 1):
        profit = 0.0
        for period in range(scenario.periods):
            before, chances = chances, defaultdict(float)
            for fleet, chance in before.items():
                earned, later = follow(period, fleet)
                profit += chance * earned
                for after, share in later.items():
                    chances[after] += chance * share
    return profit


def _period(scenario, prices, policy, period, fleet):
    """The expected profit of one period, and the chance of each fleet that it leaves."""
    lanes, size = scenario.lanes, len(scenario.locations)
    supply, rates = np.reshape(fleet, (-1, size)), prices.rates[period]
    if isinstance(prices, SpotPrices):
        rates = prices.quote(
            Position(scenario, prices, period, supply[0], supply[1:], [], [], None)
        )
    terms = scenario.terms.at(period)
    means = scenario.loads[period] * terms.response(rates)[0][0]
    # More loads than vehicles are as good as just as many.
    odds = [
        np.diff(pdtr(np.arange(most), mean), prepend=0.0, append=1.0)
        for most, mean in zip(supply[0, lanes.origin], means, strict=True)
    ]
    earned, later = -means @ scenario.refusal_costs, defaultdict(float)
    for loads in product(*(range(len(each)) for each in odds)):
        chance = np.prod([each[count] for each, count in zip(odds, loads, strict=True)])
        seen = supply[0], supply[1:], np.array(loads), None
        moves = policy(State(scenario, prices, period, *seen, rates=rates[None]))
        empties = np.zeros((size, size), dtype=int) if moves.empties is None else moves.empties
        after = np.vstack([supply[1:], np.zeros(size, dtype=int)])
        after[0] += supply[0] - empties.sum(axis=1)
        np.subtract.at(after[0], lanes.origin, moves.loads)
        np.add.at(after, (scenario.lane_periods - 1, lanes.destination), moves.loads)
        np.add.at(after, (scenario.empty_periods - 1, np.arange(size)), empties)
        costs = (scenario.empty_cost_in(period) * empties).sum()
        earned += chance * (terms.haul_values(rates) @ moves.loads - costs)
        later[tuple(after.ravel())] += chance
    return earned, later
