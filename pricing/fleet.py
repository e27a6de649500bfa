"""The front door of fleet pricing, and its table of methods."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fleetsim.errors import InputError, require_choice
from fleetsim.evaluation import report_keys
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, block_limits, price_blocks, settled_vary
from fleetsim.progress import Progress, silent
from fleetsim.scenario import Scenario
from fleetsim.workers import worker_count
from policies.names import ready_policy
from policies.period.solvers import Solver, period_solver
from pricing.deterministic.optimizer import price_known_loads
from pricing.deterministic.primal_dual import KingTopalogluSettings
from pricing.fleet_request import Request, checked_start
from pricing.fleet_result import FleetResult
from pricing.locks import checked_locks, with_locks
from pricing.spot.optimizer import with_spot_rates
from pricing.stochastic.default_search.search import SearchSettings
from pricing.stochastic.given_policy.naming import on_solver
from pricing.stochastic.hedging.cases import HedgeChoice, Range, chosen_range, is_default
from pricing.stochastic.optimizer import price_random_loads
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings

Settings = SearchSettings | TopalogluPowellSettings | KingTopalogluSettings


class Method(NamedTuple):
    """How a method is run, and the class of its settings if it has any."""

    run: Callable[[Request], FleetResult]
    settings: type[Settings] | None = None

    @property
    def searches(self) -> bool:
        """A method without settings works its prices out directly."""
        return self.settings is not None

    @property
    def hedges(self) -> bool:
        return self.settings is SearchSettings

    @property
    def takes_policy(self) -> bool:
        return self.run is price_random_loads


METHODS = {
    "auto": Method(price_random_loads, SearchSettings),
    "fluid": Method(price_random_loads),
    "topaloglu-powell": Method(price_random_loads, TopalogluPowellSettings),
    "deterministic": Method(price_known_loads),
    "king-topaloglu": Method(price_known_loads, KingTopalogluSettings),
}


def find_method(name: str) -> Method:
    require_choice("method", name, METHODS)
    return METHODS[name]


def check_choices(method: str, *, has_policy: bool, has_start: bool) -> None:
    """Refuse a policy or starting prices that the method would have to ignore."""
    chosen = find_method(method)
    if has_policy and not chosen.takes_policy:
        able = ", ".join(name for name, each in METHODS.items() if each.takes_policy)
        raise InputError(
            f"the method {method} plans its own dispatch, so it takes no policy; "
            f"leave the policy out, or choose from {able}"
        )
    if has_start and not chosen.searches:
        able = ", ".join(name for name, each in METHODS.items() if each.searches)
        raise InputError(
            f"the method {method} does not search, so it takes no prices to start from; "
            f"leave the start out, or choose from {able}"
        )


def range_to_hedge(method: str, hedge: HedgeChoice, scenario: Scenario) -> Range | None:
    """The range that the method will cover. One that cannot is refused only if it was asked to."""
    multiples = chosen_range(hedge, scenario)
    if multiples is None or find_method(method).hedges:
        return multiples
    if is_default(hedge):
        return None
    raise InputError(
        f"the method {method} prices for one elasticity, so it cannot hedge; "
        "leave the hedge out, or use the method auto"
    )


def optimize(
    scenario: Scenario,
    *,
    method: str = "auto",
    vary: Vary | None = None,
    settings: Settings | None = None,
    policy: Policy | str | None = None,
    solver: Solver = "compiled",
    start: Prices | None = None,
    locked: Mapping[Any, Any] | None = None,
    hedge: HedgeChoice = "scenario",
    spot: bool = False,
    seed: int = 0,
    replications: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> FleetResult:
    """Find a rate for every lane and a dispatch policy to suit, and measure what they earn.

    `vary` says which periods share a rate. It is "period", "lane", a number of periods for which
    each rate holds, "weekend", blocks of periods from 1 as in "1-5,6-7", or a label for each
    period. By default it is "period". If the scenario repeats it is "lane", or the blocks in which
    today's rates and the limits hold, where those vary.

    `settings` are the method's own. `replications` is the number of paths reported on, by default
    from 100 to 2,000 according to their cost.

    Given a `policy` or its name, the rates are found for it and it stays as it is. The baseline is
    then today's rates under that same policy. `solver` solves each period's flow problem, in
    training, derivatives and search alike. A method that searches begins at `start`, if that is
    given.

    `locked` holds some lanes at given rates, and the rest are priced around them. Its keys are
    lanes' indices, or their rows of `Scenario.lane_table`, such as `("Dallas", "Denver")`. Each
    value is a rate, or one for each period.

    `hedge` is the least and the most that the elasticities may be, as multiples of the scenario's.
    The rates then gain most on average while losing nowhere in that range. By default it is the
    scenario's `elasticity_range`, if the method is "auto". "none" prices for one elasticity.

    With `spot`, the result's `spot` also has rates that answer to where the vehicles are, and what
    they add. All else in the result is still about the fixed rates.

    The run ends near `time_limit` seconds, compiling apart: each stage has a share of them, and
    the status says if any was cut short. On Ctrl-C the search stops and its best prices are
    evaluated. The search saves itself to the file `checkpoint` as it goes, and carries on from it
    if it exists.
    """
    chosen = find_method(method)
    if settings is None and chosen.settings is not None:
        settings = chosen.settings()
    if not isinstance(settings, chosen.settings or type(None)):
        wanted = f"a {chosen.settings.__name__}" if chosen.settings else "no settings"
        raise InputError(f"the method {method} cannot take {settings!r}; give {wanted}")
    policy = ready_policy(policy) if isinstance(policy, str) else policy
    check_choices(method, has_policy=policy is not None, has_start=start is not None)
    report_keys(seed, 2 if replications is None else replications)
    period_solver(solver)
    vary = settled_vary(scenario, vary)
    locks = checked_locks(locked, scenario)
    allowed = with_locks(scenario, locks)
    block_limits(allowed, price_blocks(scenario, vary))
    run = partial(with_spot_rates, chosen.run) if spot else chosen.run
    result = run(
        Request(
            scenario=allowed,
            method=method,
            vary=vary,
            settings=settings,
            policy=None if policy is None else on_solver(policy, solver),
            solver=solver,
            start=None if start is None else checked_start(start, allowed, vary),
            hedge=range_to_hedge(method, hedge, scenario),
            seed=seed,
            replications=replications,
            time_limit=time_limit,
            checkpoint=None if checkpoint is None else Path(checkpoint),
            workers=worker_count(workers),
            progress=progress,
        )
    )
    return replace(result, scenario=scenario, locked=locks)
