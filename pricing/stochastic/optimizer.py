"""Prices for random loads: the bound, the baseline, a search, and the evidence."""

from dataclasses import replace
from functools import partial

from fleetsim.deadline import share, time_limit, working_seconds
from fleetsim.errors import InputError
from fleetsim.path_pool import PathPool
from fleetsim.prices import Prices, Vary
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
from pricing.stochastic.evidence import Candidate, Evaluator, Evidence, rounded
from pricing.stochastic.given_policy.naming import policy_name
from pricing.stochastic.given_policy.search import GivenPolicySearch
from pricing.stochastic.hedging.hedger import Hedger
from pricing.stochastic.search import PriceSearch, Proposal, trace_table
from pricing.stochastic.topaloglu_powell.given_policy import GivenPolicyAscent
from pricing.stochastic.topaloglu_powell.search import TopalogluPowellSearch
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings

# The shares of a time limit, each of what earlier stages have left. `Evaluator` has the others.
_FLUID_SHARE, _BOUND_SHARE, _BASELINE_SHARE, _SEARCH_SHARE, _CHOICE_SHARE = 0.2, 0.1, 0.3, 0.4, 0.6
# What follows the search takes about this many times as long as the baseline did.
_CLOSING, _HEDGED_CLOSING = 2.5, 8


def price_random_loads(request: Request) -> FleetResult:
    """Run one of the methods for random loads."""
    scenario, progress, clock = request.scenario, request.progress, Clock()
    policy, solver = request.policy, request.solver
    _check_start(request)
    replications = request.replications or default_replications(scenario, policy, solver)
    checkpoint = request.open_checkpoint()
    with (
        time_limit(request.time_limit) as limit,
        deferred_interrupt() as interrupt,
        PathPool(request.workers) as pool,
    ):
        evaluator = Evaluator(scenario, replications, request.seed, pool, progress, policy, solver)
        with share(_FLUID_SHARE):
            fluid = solve_fluid(scenario, progress=progress)
        with share(_BOUND_SHARE) as allowed:
            bound = tighten(
                fluid, request.seed, lambda: allowed.expired or interrupt.is_set(), progress
            )
        today, began = Prices.today(scenario), working_seconds()
        today_policy = evaluator.policy_for(today)
        with share(_BASELINE_SHARE):
            baseline = evaluator.evidence(today, today_policy, "today's rates")
        closing = (_HEDGED_CLOSING if request.hedge else _CLOSING) * (working_seconds() - began)
        paths, warm_up = len(baseline.evaluation.profits), baseline.evaluation.warm_up
        evaluator = replace(evaluator, replications=paths, warm_up=warm_up)
        fallback, tidy = None, partial(rounded, scenario=scenario, vary=request.vary)
        if request.method in ("auto", "fluid"):
            fluid_prices = tidy(fluid.prices(request.vary))
            fallback = fluid_prices, evaluator.policy_for(fluid_prices)
            evaluator = evaluator.settled_for(fallback) if request.method == "auto" else evaluator
        hedger = Hedger(request.hedge, request.vary, evaluator, baseline) if request.hedge else None
        ideal = hedger.fluid_prices if hedger else fluid.prices(request.vary)
        with share(_SEARCH_SHARE, or_all_but=closing) as searching:
            aim = hedger.aim if hedger else Aim(scenario, warm_up=evaluator.warm_up)
            if search := _search(request, fluid, ideal, evaluator, baseline, aim):
                status = run_search(search, searching, interrupt, checkpoint, progress)
                proposal = search.best()
            else:
                assert fallback is not None
                proposal, status = Proposal(*fallback, trace_table()), Status.CONVERGED
        rivals = [tidy(each) for each in (*proposal.rivals, request.start) if each]
        if hedger:
            found, hedge = hedger.conclude(proposal, [tidy(ideal), *rivals])
            kept_today = not hedge.share_of_move
        else:
            chosen, kept_today = (tidy(proposal.prices), proposal.policy), False
            if search and fallback:
                with share(_CHOICE_SHARE):
                    others = fallback, rivals, evaluator, baseline, request.vary
                    chosen, kept_today = _choose(chosen, *others)
            found, hedge = evaluator.evidence(*chosen, "the new rates"), None
    if limit.cut_short and not status.cut_short:
        status = Status.TIME_LIMIT
    baseline = baseline.on_paths_of(found)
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
        replications=len(found.evaluation.profits),
        operations=found.operations,
        baseline_operations=baseline.operations,
        evaluation=found.evaluation,
        baseline_evaluation=baseline.evaluation,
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


def _choose(
    found: Candidate,
    fallback: Candidate,
    rivals: list[Prices],
    evaluator: Evaluator,
    baseline: Evidence,
    vary: Vary,
) -> tuple[Candidate, bool]:
    """The best of the search's rates, the fluid ones, any rivals and today's; and if today's."""
    for rival in rivals:
        found = evaluator.better(found, (rival, evaluator.policy_for(rival)))
    found = evaluator.better(fallback, found)
    unchanged = evaluator.allowed_today(baseline, vary)
    chosen = evaluator.better(found, unchanged)
    return chosen, chosen is unchanged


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
            start = evaluator.better((ideal, policy), evaluator.allowed_today(baseline, vary))[0]
        return GivenPolicySearch(scenario, start, policy, vary, settings, seed, pool, aim)
    if isinstance(settings, TopalogluPowellSettings):
        start = start or (ideal if settings.start == "fluid" else baseline.prices)
        if policy is None:
            return TopalogluPowellSearch(
                scenario, start, vary, settings, seed, pool, request.solver
            )
        return GivenPolicyAscent(scenario, start, policy, vary, settings, seed, pool)
    return None
