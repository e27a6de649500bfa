"""What the gain is made of, and what is left of it if customers answer otherwise to price."""

from dataclasses import dataclass, replace

import numpy as np

from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update
from fleetsim.scenario import Scenario
from fleetsim.statistics import Estimate
from policies.space_time import SpaceTime
from pricing.deterministic.known_loads import best_dispatch, known_loads
from pricing.explanation.brief_runs import BriefRuns, difference
from pricing.fleet_result import FleetResult
from pricing.locks import with_locks
from pricing.stochastic.hedging.cases import at_multiple
from pricing.stochastic.hedging.outcome import CaseGain

_STAGE = "Testing what the gain rests on"


@dataclass(frozen=True)
class WhatIf:
    """Gains over today's rates, each from `replications` paths that no search or training saw.

    `level_change` is the share by which the new rates raise the price of today's loads.
    `level_gain` is what moving every rate by that share would earn, and `mix_gain` is the rest of
    the gain. The other two keep the new rates, and scale every lane's elasticity; a hedge that has
    measured them already has done so on all the run's paths.

    Where refusal costs are not real money, `cash` has the same figures without them.
    """

    level_change: float
    level_gain: Estimate
    mix_gain: Estimate
    gain_at_half_elasticity: Estimate
    gain_at_twice_elasticity: Estimate
    replications: int
    cash: "WhatIf | None" = None


def what_if(runs: BriefRuns, progress: Progress) -> WhatIf:
    """Split a result's gain, and test it. For known loads the answers are exact."""
    result = runs.result
    scenario, today = result.scenario, Prices.today(result.scenario)
    if np.array_equal(result.prices.rates, today.rates):
        none = Estimate.exact(0.0)
        return WhatIf(0.0, none, none, none, none, 0)
    change = level_change(scenario, result.prices)
    level = Prices(today.rates * (1 + change)).within_limits(with_locks(scenario, result.locked))
    measured = {case.multiple: case for case in result.hedge.cases} if result.hedge else {}
    gains: list[CaseGain] = []
    for prices, multiple in (cases := [(level, 1.0), (result.prices, 0.5), (result.prices, 2.0)]):
        progress(Update(_STAGE, len(gains), len(cases)))
        if prices is result.prices and multiple in measured:
            gains.append(measured[multiple])
        elif result.replications:
            gains.append(runs.gain(prices, multiple))
        else:
            gains.append(_planned(result, prices, multiple))

    def figures(whole: Estimate, in_cash: bool) -> WhatIf:
        level, half, twice = (case.figure(in_cash) for case in gains)
        paths = runs.paths if result.replications else 0
        return WhatIf(change, level, difference(whole, level), half, twice, paths)

    cash = figures(result.cash.gain, True) if scenario.has_notional_costs else None
    return replace(figures(result.gain, False), cash=cash)


def level_change(scenario: Scenario, prices: Prices) -> float:
    """The share by which these prices raise the bill for today's loads."""
    miles = scenario.loads * scenario.lanes.miles
    bill = (miles * scenario.terms.rate).sum()
    return float((miles * prices.rates).sum() / bill - 1) if bill else 0.0


def _planned(result: FleetResult, prices: Prices, multiple: float) -> CaseGain:
    """A case exactly, by the best plan for its known loads."""
    scenario = at_multiple(result.scenario, multiple)
    plan = best_dispatch(SpaceTime(scenario, scenario.periods), prices.rates)
    refusals = ((known_loads(scenario, prices.rates) - plan.taken()) @ scenario.refusal_costs).sum()
    gains = plan.profit - result.baseline.mean, plan.profit + refusals - result.cash.baseline.mean
    return CaseGain(multiple, *map(Estimate.exact, gains))
