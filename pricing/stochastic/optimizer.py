"""Prices for random loads: the bound, the baseline, a search, and the evidence."""

import numpy as np

from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.bounds.fluid import Fluid, solve_fluid
from pricing.fleet_request import Request
from pricing.fleet_result import FleetResult
from pricing.interrupt import deferred_interrupt
from pricing.running.loop import run_search
from pricing.status import Clock, Status
from pricing.stochastic.default_search.search import DefaultSearch, SearchSettings
from pricing.stochastic.effort import default_replications
from pricing.stochastic.evidence import Evaluator
from pricing.stochastic.search import PriceSearch, Proposal, trace_table
from pricing.stochastic.topaloglu_powell.search import TopalogluPowellSearch
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings

_DECIMALS = 4
# In a network this small one badly learned market can undo the search, so its start is tried too.
_FEW_LOCATIONS = 10


def price_random_loads(request: Request) -> FleetResult:
    """Run one of the methods for random loads."""
    scenario, progress, clock = request.scenario, request.progress, Clock(request.time_limit)
    replications = request.replications or default_replications(scenario)
    evaluator = Evaluator(scenario, replications, request.seed, request.workers, progress)
    checkpoint = request.open_checkpoint()
    with deferred_interrupt() as interrupt:
        fluid = solve_fluid(scenario, progress=progress)
        today = Prices.today(scenario)
        today_policy, evaluating = evaluator.train(today), Clock()
        baseline = evaluator.evidence(today, today_policy, "today's rates")
        search = _search(request, fluid)
        if search is None:
            prices = fluid.prices(request.vary)
            proposal, status = (
                Proposal(prices, evaluator.train(prices), trace_table()),
                Status.CONVERGED,
            )
        else:
            # Leave time to evaluate the new prices, which takes about as long as today's did.
            allowed = Clock(max(0.0, clock.remaining - 1.5 * evaluating.seconds))
            status = run_search(search, allowed, interrupt, checkpoint, progress)
            proposal = search.best()
        chosen, kept_today = (_rounded(proposal.prices, scenario), proposal.policy), False
        if request.method == "auto":
            if len(scenario.locations) <= _FEW_LOCATIONS:
                start = _rounded(fluid.prices(request.vary), scenario)
                chosen = evaluator.better(chosen, (start, evaluator.train(start)))
            unchanged = evaluator.allowed_today(baseline)
            chosen = evaluator.better(chosen, unchanged)
            kept_today = chosen is unchanged
        found = evaluator.evidence(*chosen, "the new rates")
    return FleetResult(
        scenario=scenario,
        method=request.method,
        vary=request.vary,
        seed=request.seed,
        status=status,
        prices=found.prices,
        policy=found.policy,
        baseline_policy=baseline.policy,
        profit=found.evaluation.profit,
        baseline=baseline.evaluation.profit,
        gain=found.evaluation.gain_over(baseline.evaluation),
        bound=fluid.bound,
        replications=replications,
        operations=found.operations,
        baseline_operations=baseline.operations,
        trace=proposal.trace,
        kept_today=kept_today,
        seconds=clock.seconds,
    )


def _rounded(prices: Prices, scenario: Scenario) -> Prices:
    return Prices(np.round(prices.rates, _DECIMALS)).within_limits(scenario)


def _search(request: Request, fluid: Fluid) -> PriceSearch | None:
    settings = request.settings
    if isinstance(settings, SearchSettings):
        return DefaultSearch(fluid, request.vary, settings, request.seed, request.workers)
    if isinstance(settings, TopalogluPowellSettings):
        scenario, vary = request.scenario, request.vary
        start = fluid.prices(vary) if settings.start == "fluid" else Prices.today(scenario)
        return TopalogluPowellSearch(scenario, start, vary, settings, request.seed, request.workers)
    return None
