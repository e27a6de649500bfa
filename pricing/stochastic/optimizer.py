"""Prices for random loads: the bound, the baseline, a search, and the evidence."""

from fleetsim.errors import InputError
from fleetsim.path_pool import PathPool
from fleetsim.prices import Prices
from policies.bounds.fluid import Fluid, solve_fluid
from policies.bounds.least import tighten
from pricing.fleet_request import Request
from pricing.fleet_result import FleetResult
from pricing.interrupt import deferred_interrupt
from pricing.running.loop import run_search
from pricing.status import Clock, Status
from pricing.stochastic.aim import Aim
from pricing.stochastic.default_search.search import DefaultSearch, SearchSettings
from pricing.stochastic.effort import default_replications
from pricing.stochastic.evidence import Evaluator, Evidence, rounded
from pricing.stochastic.given_policy.naming import policy_name
from pricing.stochastic.given_policy.search import GivenPolicySearch
from pricing.stochastic.hedging.hedger import Hedger
from pricing.stochastic.search import PriceSearch, Proposal, trace_table
from pricing.stochastic.topaloglu_powell.given_policy import GivenPolicyAscent
from pricing.stochastic.topaloglu_powell.search import TopalogluPowellSearch
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings

# Of a time limit, the most that may go to tightening the bound.
_BOUND_SHARE = 0.2
# In a network this small one badly learned market can undo the search, so its start is tried too.
_FEW_LOCATIONS = 10


def price_random_loads(request: Request) -> FleetResult:
    """Run one of the methods for random loads."""
    scenario, progress, clock = request.scenario, request.progress, Clock(request.time_limit)
    policy, solver = request.policy, request.solver
    _check_start(request)
    replications = request.replications or default_replications(scenario, policy, solver)
    checkpoint = request.open_checkpoint()
    with deferred_interrupt() as interrupt, PathPool(request.workers) as pool:
        evaluator = Evaluator(scenario, replications, request.seed, pool, progress, policy, solver)
        fluid = solve_fluid(scenario, progress=progress)
        tightening = Clock(_BOUND_SHARE * clock.remaining)
        bound = tighten(
            fluid, request.seed, lambda: tightening.expired or interrupt.is_set(), progress
        )
        today = Prices.today(scenario)
        today_policy, evaluating = evaluator.policy_for(today), Clock()
        baseline = evaluator.evidence(today, today_policy, "today's rates")
        hedger = Hedger(request.hedge, request.vary, evaluator, baseline) if request.hedge else None
        ideal = hedger.fluid_prices if hedger else fluid.prices(request.vary)
        aim = hedger.aim if hedger else Aim(scenario)
        search = _search(request, fluid, ideal, evaluator, baseline, aim)
        if search is None:
            proposal, status = (
                Proposal(ideal, evaluator.policy_for(ideal), trace_table()),
                Status.CONVERGED,
            )
        else:
            # Leave time to evaluate the new prices, which takes about as long as today's did.
            reserved = 1.5 * len(aim.scenarios) * evaluating.seconds
            allowed = Clock(max(0.0, clock.remaining - reserved))
            status = run_search(search, allowed, interrupt, checkpoint, progress)
            proposal = search.best()
        if hedger:
            found, hedge = hedger.conclude(proposal, _rivals(request, ideal))
            kept_today = not hedge.share_of_move
        else:
            chosen, kept_today = (rounded(proposal.prices, scenario), proposal.policy), False
            if request.method == "auto":
                for rival in _rivals(request, ideal):
                    chosen = evaluator.better(chosen, (rival, evaluator.policy_for(rival)))
                unchanged = evaluator.allowed_today(baseline)
                chosen = evaluator.better(chosen, unchanged)
                kept_today = chosen is unchanged
            found, hedge = evaluator.evidence(*chosen, "the new rates"), None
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
        bound=bound.value,
        bound_kind=bound.kind,
        fluid_bound=bound.fluid,
        replications=replications,
        operations=found.operations,
        baseline_operations=baseline.operations,
        trace=proposal.trace,
        kept_today=kept_today,
        hedge=hedge,
        given_policy=None if policy is None else policy_name(policy),
        solver=solver,
        seconds=clock.seconds,
    )


def _check_start(request: Request) -> None:
    settings = request.settings
    if (
        request.start
        and isinstance(settings, TopalogluPowellSettings)
        and settings.start != "today"
    ):
        raise InputError(
            f"the setting start={settings.start} and the prices to start from disagree; give one"
        )


def _rivals(request: Request, ideal: Prices) -> list[Prices]:
    """The prices, other than today's, that the default search's must beat to be handed back."""
    scenario = request.scenario
    is_in_doubt = request.policy is not None or len(scenario.locations) <= _FEW_LOCATIONS
    rivals = [ideal if is_in_doubt else None, request.start]
    return [rounded(rival, scenario) for rival in rivals if rival is not None]


def _search(
    request: Request,
    fluid: Fluid,
    ideal: Prices,
    evaluator: Evaluator,
    baseline: Evidence,
    aim: Aim,
) -> PriceSearch | None:
    scenario, settings, policy = request.scenario, request.settings, request.policy
    vary, seed, start, pool = request.vary, request.seed, request.start, evaluator.pool
    if isinstance(settings, SearchSettings):
        if policy is None:
            return DefaultSearch(
                fluid, vary, settings, seed, pool.workers, start or ideal, request.solver, aim
            )
        if start is None:
            # Fluid prices suit a policy that dispatches well, which this one may not.
            start = evaluator.better((ideal, policy), evaluator.allowed_today(baseline))[0]
        return GivenPolicySearch(scenario, start, policy, vary, settings, seed, pool, aim)
    if isinstance(settings, TopalogluPowellSettings):
        start = start or (ideal if settings.start == "fluid" else baseline.prices)
        if policy is None:
            return TopalogluPowellSearch(
                scenario, start, vary, settings, seed, pool, request.solver
            )
        return GivenPolicyAscent(scenario, start, policy, vary, settings, seed, pool)
    return None
