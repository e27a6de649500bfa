"""The front door: run a method's stages within the time limit, and gather the answer."""

import math
from contextlib import closing

from fleetsim.errors import SolverError, require_choice, require_seed
from fleetsim.progress import Progress, silent
from fleetsim.workers import worker_count
from pricing.status import Clock, Status
from pricing.tolls.branching import Tree
from pricing.tolls.compiling import compiling_within
from pricing.tolls.heuristic import penalty_heuristic
from pricing.tolls.incumbent import Incumbent
from pricing.tolls.market import Market
from pricing.tolls.mip import ExactModel
from pricing.tolls.opening import try_markups
from pricing.tolls.preprocessing import Listing, is_mostly_listed, list_routes
from pricing.tolls.problem import TollProblem
from pricing.tolls.result import TollResult, gather
from pricing.tolls.search import LocalSearch
from pricing.tolls.settings import TollSettings

METHODS = ("auto", "mip", "heuristic")

# The most that each stage may take of the time that is left when it starts.
_HEURISTIC_TIME = 0.25
_LISTING_TIME = 0.2
_TRIAL_TIME = 0.1
_SEARCH_TIME = 0.6
# With so few routes in all, a proof is often quicker than the search, so it is tried first.
_FEW_ROUTES = 250
# The search and the tree take their routes from lists longer than the MIP has any use for.
_SEARCH_ROUTES = 30_000
# The search goes on inside the tree, so before it a short one will do.
_PATIENCE_BEFORE_TREE = 1

_TOO_LARGE = "The MIP is too large to start in this time; give a longer limit, or use auto."
_ASSUMED_RANGE = (
    "Some tolled arc has no toll-free way round it or back from it, so nothing limits its toll or "
    "rebate. A wide range was searched, and the bound is the simple one that needs no range."
)
_NO_REBATES = (
    "No rebates were tried, because some costs or volumes are over a million times others, and the "
    "bound is only the simple one. Where a huge number stands for 'no route', leave the arc out."
)
_BLURRED = (
    "Some costs or volumes are over a million times others, too far apart for the solver: the "
    "profit may be off, and the bound is only the simple one. Where a huge number stands for "
    "'no route' or 'no limit', give a smaller one."
)


def toll(
    problem: TollProblem,
    *,
    method: str = "auto",
    time_limit: float | None = 60.0,
    seed: int = 0,
    settings: TollSettings | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> TollResult:
    """Choose tolls and capacities for the most profit, given that customers minimise their cost.

    `heuristic` is the penalty method of Brotcorne et al., `mip` is exact, and `auto` improves the
    heuristic's answer by local search and then looks for a proof. Whether it ends by itself, at
    `time_limit` seconds or at Ctrl-C, the result has the best plan found and a true bound.

    The local search uses up to four of the `workers`, by default all cores. They change how far a
    run gets in its time, and nothing else.
    """
    require_choice("method", method, METHODS)
    settings = settings or TollSettings()
    require_seed(seed)
    workers = worker_count(workers)
    clock = Clock(time_limit)
    market = Market(problem, settings.negative_tolls)
    # Huge numbers can be condensed only without rebates, and a right answer without is the better.
    if rebates_dropped := market.negative_tolls and market.blurs(market.simple_bound):
        market = Market(problem)
    incumbent = Incumbent(market, settings.tolerance, clock, progress)
    try:
        status = _run(incumbent, method, settings, seed, workers, clock)
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    except SolverError as error:
        status = Status.INTERRUPTED
        incumbent.notes.append(f"Ended early, because {error}. The profit and bound still hold.")
    if rebates_dropped:
        incumbent.bound = market.simple_bound
        incumbent.notes.append(_NO_REBATES)
    if market.blurs(incumbent.plan.profit):
        incumbent.bound = market.simple_bound
        incumbent.notes.append(_BLURRED)
    elif incumbent.proven:
        status = Status.OPTIMAL
    elif not incumbent.limits.exact:
        incumbent.notes.append(_ASSUMED_RANGE)
    return gather(incumbent, method, status, clock)


def _run(
    incumbent: Incumbent, method: str, settings: TollSettings, seed: int, workers: int, clock: Clock
) -> Status:
    if method != "heuristic":
        try_markups(incumbent, clock)
    if status := _reason_to_stop(incumbent, clock):
        return status
    if method == "heuristic":
        return penalty_heuristic(incumbent, settings, clock)
    if method == "mip":
        listing = _listing(incumbent.market, settings.max_routes, clock)
        exact = ExactModel(incumbent, listing, settings.max_routes)
        status = exact.solve(clock)
        if exact.too_large:
            incumbent.notes.append(_TOO_LARGE)
        return status
    penalty_heuristic(incumbent, settings, _share(clock, _HEURISTIC_TIME), quick=True)
    if status := _reason_to_stop(incumbent, clock):
        return status
    listing = _listing(incumbent.market, max(settings.max_routes, _SEARCH_ROUTES), clock)
    if sum(len(routes) if routes else math.inf for routes in listing) <= _FEW_ROUTES:
        ExactModel(incumbent, listing, settings.max_routes).solve(_share(clock, _TRIAL_TIME))
    if status := _reason_to_stop(incumbent, clock):
        return status
    with closing(LocalSearch(incumbent, listing, seed, workers)) as search:
        return _improve_and_prove(incumbent, listing, search, settings, clock)


def _improve_and_prove(
    incumbent: Incumbent,
    listing: Listing,
    search: LocalSearch,
    settings: TollSettings,
    clock: Clock,
) -> Status:
    market = incumbent.market
    if market.is_classic and is_mostly_listed(market, listing):
        search.run(_share(clock, _SEARCH_TIME), _PATIENCE_BEFORE_TREE)
        if not _reason_to_stop(incumbent, clock):
            with compiling_within(clock):
                Tree(incumbent, listing, search).explore(clock)
    else:
        search.run(_share(clock, _SEARCH_TIME))
    if status := _reason_to_stop(incumbent, clock):
        return status
    exact = ExactModel(incumbent, listing, settings.max_routes)
    # The search tries rebates only on routes that it found without them, so there it needs help.
    status = exact.solve(clock, proof_only=not market.negative_tolls)
    if exact.too_large:
        search.run(clock, patience=math.inf)
    return Status.CONVERGED if incumbent.settled else status


def _reason_to_stop(incumbent: Incumbent, clock: Clock) -> Status | None:
    if incumbent.settled:
        return Status.CONVERGED
    return Status.TIME_LIMIT if clock.expired else None


def _listing(market: Market, most: int, clock: Clock) -> Listing:
    return list_routes(market, most, _share(clock, _LISTING_TIME))


def _share(clock: Clock, share: float) -> Clock:
    return Clock(clock.remaining * share)
