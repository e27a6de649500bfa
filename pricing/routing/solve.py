"""The front door: run a method, watch its clock, and gather its answer."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetsim.arrays import frozen
from fleetsim.demand import Curve
from fleetsim.errors import require_choice
from fleetsim.fields import RowError
from fleetsim.progress import Progress, Update, silent
from pricing.routing.baselines import PRICING_THEN_ROUTING, solve_baselines
from pricing.routing.bound import relative_gap
from pricing.routing.convergence import Yardstick
from pricing.routing.exact import solve_exact
from pricing.routing.linear_master import OutOfTimeError
from pricing.routing.plan import RoutingPlan
from pricing.routing.problem import RoutingProblem
from pricing.routing.published import Iterate, frank_wolfe, primal_dual, require_suitable
from pricing.routing.result import RoutingResult
from pricing.routing.search import RoutingSearch
from pricing.routing.settings import RoutingSettings
from pricing.routing.shadow_prices import shadow_prices
from pricing.routing.warm_start import compile_loops
from pricing.status import Clock, Status

_PUBLISHED = {"frank-wolfe": frank_wolfe, "primal-dual": primal_dual}
METHODS = ("exact", *_PUBLISHED)

_PROVEN_GAP = 1e-6
_BASELINE_TIME = 0.25
"""The share of a time limit that the baselines may take."""
_TRACE_SPACING = 1.1
"""Published methods are checked and traced at iterations this ratio apart."""


def route(
    problem: RoutingProblem,
    *,
    method: str = "exact",
    time_limit: float | None = None,
    settings: RoutingSettings | None = None,
    progress: Progress = silent,
) -> RoutingResult:
    """Set each pair's price and route the volume that it brings, for the most profit.

    `method` is `exact`, or the published `frank-wolfe` or `primal-dual`. Whether it ends by
    itself, at `time_limit` seconds or at Ctrl-C, the result has a feasible plan and a bound.
    """
    require_choice("method", method, METHODS)
    settings = settings or RoutingSettings()
    if method in _PUBLISHED:
        require_suitable(problem, method)
    compile_loops(problem)
    clock = Clock(time_limit)
    search = RoutingSearch(problem, settings, clock, progress)
    baselines: dict[str, RoutingPlan] = {}
    notes: tuple[str, ...] = ()
    search.record(0)
    try:
        if settings.baselines:
            baselines, notes = _baselines(search, progress)
        search.announce(0)
        if method == "exact":
            status = solve_exact(search)
        else:
            status = _follow(search, _PUBLISHED[method](search))
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    plan = RoutingPlan(search.pool, search.flow)
    fallback = baselines.get(PRICING_THEN_ROUTING, plan)
    if status.cut_short and fallback.profit > plan.profit:
        plan = fallback
        notes += (
            "The search was stopped before it beat pricing then routing, so that is the plan.",
        )
    is_proven = relative_gap(plan.profit, search.bound.value) <= min(
        _PROVEN_GAP, settings.tolerance
    )
    return RoutingResult(
        problem=problem,
        method=method,
        status=Status.OPTIMAL if is_proven else status,
        seconds=clock.seconds,
        plan=plan,
        bound=max(search.bound.value, plan.profit),
        shadow_prices=frozen(shadow_prices(plan, search.bound)),
        baselines=baselines,
        trace=pd.DataFrame(search.trace),
        notes=(*notes, *_ends_of_curves(plan)),
    )


def _baselines(
    search: RoutingSearch, progress: Progress
) -> tuple[dict[str, RoutingPlan], tuple[str, ...]]:
    progress(Update("Solving the baselines"))
    try:
        return solve_baselines(search.problem, Clock(search.clock.remaining * _BASELINE_TIME)), ()
    except OutOfTimeError:
        reason = "the time limit was too short for them"
    except RowError as error:
        pair = search.problem.pair_label(error.index)
        reason = f"held to one path, {pair} has no room for what its max_price brings"
    return {}, (f"There are no baselines to compare with: {reason}.",)


def _ends_of_curves(plan: RoutingPlan) -> Iterator[str]:
    """A price at the end of a curve's range owes more to that end than to the network."""
    demands = plan.problem.demands
    is_served = demands.curves.curved & (plan.volumes > 0)
    at_top = is_served & (demands.curve != Curve.POWER) & (plan.prices >= demands.curves.top_price)
    for end, at_end in (
        ("highest", at_top),
        ("lowest", is_served & (plan.prices <= demands._lowest_price() * (1 + 1e-6))),
    ):
        if count := np.count_nonzero(at_end):
            yield (
                f"The price is the {end} that its curve covers for {count:,} of {len(demands):,} "
                f"pairs, such as {plan.problem.pair_label(int(at_end.argmax()))}."
            )


def _follow(search: RoutingSearch, iterates: Iterator[Iterate]) -> Status:
    """Draw iterates until the gap closes or a limit is reached, tracing ever fewer of them."""
    settings = search.settings
    yardstick = Yardstick(search.problem, search.clock) if settings.measure else None

    def check(iteration: int, iterate: Iterate) -> None:
        search.offer_flow(iterate.flow)
        search.offer_charges(iterate.charge)
        errors = yardstick.measure(search.pool, iterate) if yardstick else {}
        search.record(iteration, objective=iterate.objective, **errors)
        search.announce(iteration, settings.iterations)

    unchecked, due = None, 1
    try:
        for iteration, iterate in enumerate(iterates, start=1):
            unchecked = (iteration, iterate)
            if iteration == due:
                unchecked, due = None, min(math.ceil(due * _TRACE_SPACING), settings.iterations)
                check(iteration, iterate)
                if search.gap <= settings.tolerance:
                    return Status.CONVERGED
            if iteration == settings.iterations:
                break
    except OutOfTimeError:
        return Status.TIME_LIMIT
    except KeyboardInterrupt:
        yardstick = None
        raise
    finally:
        if unchecked:
            check(*unchecked)
    return Status.ITERATION_LIMIT
