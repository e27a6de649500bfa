"""What hedged rates are measured against: rates for one elasticity, guessed or known."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fleetsim import deadline
from fleetsim.arrays import Bools
from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update
from fleetsim.statistics import Estimate
from policies.bounds.fluid import solve_fluid
from pricing.explanation.brief_runs import BriefRuns, difference
from pricing.explanation.lanes import lane_rates
from pricing.explanation.reasons import UNCHANGED
from pricing.locks import with_locks
from pricing.stochastic.default_search.search import DefaultSearch, SearchSettings
from pricing.stochastic.given_policy.search import GivenPolicySearch, paths_in_steps
from pricing.stochastic.hedging.cases import at_multiple
from pricing.stochastic.hedging.outcome import CaseGain, Hedge
from pricing.stochastic.search import PriceSearch, Proposal

_STAGE = "Pricing for each elasticity alone"
_GIVEN_POLICY_STEPS = 8


@dataclass(frozen=True, eq=False)
class Knowing:
    """For each case of a hedge, the gains of rates that were found by a brief search without one.

    The `unhedged` rates are for the scenario's own elasticity, and the `informed` rates for the
    case's. `worth` is how much more than the hedged rates the informed ones gain, on average.
    `sure_moves` marks the lanes that the informed rates of every case move the same way as the
    hedged rates do.
    """

    unhedged: tuple[CaseGain, ...]
    informed: tuple[CaseGain, ...]
    worth: Estimate
    sure_moves: Bools

    def summary(self) -> dict[str, Any]:
        """The figures that the command's JSON adds under `hedge`."""
        return {
            "unhedged": [asdict(case) for case in self.unhedged],
            "informed": [asdict(case) for case in self.informed],
            "worth_of_knowing": asdict(self.worth),
            "sure_moves": int(self.sure_moves.sum()),
        }


def knowing(hedge: Hedge, runs: BriefRuns, progress: Progress) -> Knowing | None:
    """Set the rates for each case alone beside the hedged ones, unless time runs out first."""
    with deadline.share(1.0) as allowed:
        found = _searches(hedge, runs, progress)
        compared = None if allowed.cut_short else _compared(hedge, found, runs)
    return None if allowed.cut_short else compared


def _searches(hedge: Hedge, runs: BriefRuns, progress: Progress) -> dict[float, Proposal]:
    """By multiple of the elasticities."""
    found, needed = {}, dict.fromkeys([1.0, *(case.multiple for case in hedge.cases)])
    for done, multiple in enumerate(needed):
        progress(Update(_STAGE, done, len(needed)))
        if not deadline.out_of_time():
            found[multiple] = _brief_search(runs, multiple)
    return found


def _compared(hedge: Hedge, found: dict[float, Proposal], runs: BriefRuns) -> Knowing:
    scenario, multiples = runs.result.scenario, [case.multiple for case in hedge.cases]
    informed = [runs.gain(found[each].prices, each, found[each].policy) for each in multiples]
    unhedged = [
        case if case.multiple == 1 else runs.gain(found[1.0].prices, case.multiple)
        for case in informed
    ]
    rates = [runs.result.prices, *(found[each].prices for each in multiples)]
    today = lane_rates(scenario, Prices.today(scenario))
    changes = np.array([lane_rates(scenario, each) for each in rates]) / today - 1
    sure = np.asarray((changes >= UNCHANGED).all(axis=0) | (changes <= -UNCHANGED).all(axis=0))
    sure &= scenario.loads.any(axis=0)
    sure[list(runs.result.locked)] = False
    return Knowing(tuple(unhedged), tuple(informed), _worth(hedge, informed), sure)


def _brief_search(runs: BriefRuns, multiple: float) -> Proposal:
    result, pool = runs.result, runs.pool
    scenario = at_multiple(with_locks(result.scenario, result.locked), multiple)
    paths = paths_in_steps(_GIVEN_POLICY_STEPS, scenario) if result.given_policy else runs.training
    # It runs to a fixed length, so its tests decide nothing.
    how = result.vary, SearchSettings(min_paths=paths, max_paths=paths, test_paths=2), result.seed
    search: PriceSearch
    if result.given_policy:
        search = GivenPolicySearch(scenario, result.prices, result.policy, *how, pool)
    else:
        search = DefaultSearch(solve_fluid(scenario), *how, pool.workers, solver=result.solver)
    while search.step() is None and not deadline.out_of_time():
        pass
    return search.best()


def _worth(hedge: Hedge, informed: list[CaseGain]) -> Estimate:
    """Whoever knew the elasticity could still keep the hedged rates, so no case counts below 0."""
    leads = [
        difference(known.figure(hedge.in_cash), hedged.figure(hedge.in_cash))
        for known, hedged in zip(informed, hedge.cases, strict=True)
    ]
    return hedge.average(
        [Estimate(*(max(0.0, end) for end in (lead.mean, lead.low, lead.high))) for lead in leads]
    )
