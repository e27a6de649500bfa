"""The front door of fleet pricing, and its table of methods."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from fleetsim.errors import InputError, require_choice
from fleetsim.evaluation import report_keys
from fleetsim.prices import Vary, settled_vary
from fleetsim.progress import Progress, silent
from fleetsim.scenario import Scenario
from fleetsim.workers import worker_count
from pricing.deterministic.optimizer import price_known_loads
from pricing.deterministic.primal_dual import KingTopalogluSettings
from pricing.fleet_request import Request
from pricing.fleet_result import FleetResult
from pricing.stochastic.default_search.search import SearchSettings
from pricing.stochastic.optimizer import price_random_loads
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings


class Method(NamedTuple):
    """How a method is run, and the class of its settings if it has any."""

    run: Callable[[Request], FleetResult]
    settings: type | None = None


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


def optimize(
    scenario: Scenario,
    *,
    method: str = "auto",
    vary: Vary | None = None,
    settings: object = None,
    seed: int = 0,
    replications: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> FleetResult:
    """Find a rate for every lane and a dispatch policy to suit, and measure what they earn.

    `vary` is "period", "lane", or a number of periods for which each rate holds. By default it is
    "period", or "lane" if the scenario repeats. `settings` are the method's own. `replications`
    is the number of paths reported on, by default from 100 to 2,000 according to their cost.

    At `time_limit` seconds, or on Ctrl-C, the search stops and its best prices are evaluated. The
    bound, the baseline and that evaluation are never cut short. The search saves itself to the
    file `checkpoint` as it goes, and carries on from it to the same answer if it exists.
    """
    chosen = find_method(method)
    if settings is None and chosen.settings is not None:
        settings = chosen.settings()
    if not isinstance(settings, chosen.settings or type(None)):
        wanted = f"a {chosen.settings.__name__}" if chosen.settings else "no settings"
        raise InputError(f"the method {method} cannot take {settings!r}; give {wanted}")
    report_keys(seed, 2 if replications is None else replications)
    return chosen.run(
        Request(
            scenario=scenario,
            method=method,
            vary=settled_vary(scenario, vary),
            settings=settings,
            seed=seed,
            replications=replications,
            time_limit=time_limit,
            checkpoint=None if checkpoint is None else Path(checkpoint),
            workers=worker_count(workers),
            progress=progress,
        )
    )
