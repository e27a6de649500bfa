"""What a worker does for a study. A task carries all that it needs, and touches no disk."""

import copy
import platform
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

from fleetsim import (
    FleetsimError,
    Policy,
    Prices,
    Scenario,
    evaluate,
    operating_figures,
)
from fleetsim.prices import Vary
from fleetsim_app.choices import choose_policy
from pricing import optimize
from pricing.fleet import Settings
from pricing.stochastic.hedging.cases import Range

# What became of a task, as JSON. It has an `error` if the task failed.
Record = dict[str, Any]

FIGURES = ("revenue", "loads_offered", "loads_taken", "empty_mile_share", "utilisation")
# A policy's own loop gives only profits, so the other figures then take a few runs of the engine.
_FIGURE_PATHS = 5
_LIBRARIES = ("fleetsim", "numpy", "scipy", "numba", "ortools", "highspy", "clarabel", "simpy")


@dataclass(frozen=True, eq=False)
class PriceSearch:
    """One run of a pricing method, which the cells of every policy share unless it is for one."""

    key: str
    scenario: Scenario
    method: str
    vary: Vary
    settings: Settings | None
    seed: int
    policy: Policy | None = None
    start: Prices | None = None
    hedge: Range | None = None
    spot: bool = False

    def run(self, threads: int) -> Record:
        result = optimize(
            self.scenario,
            method=self.method,
            vary=self.vary,
            settings=self.settings,
            policy=copy.copy(self.policy),
            start=self.start,
            hedge=self.hedge,
            spot=self.spot,
            seed=self.seed,
            # The cells judge the prices, so the search's own report is kept to the least.
            replications=2,
            workers=threads,
        )
        prices = (result.spot or result).prices
        return {"status": str(result.status), "bound": result.bound, "prices": prices}


@dataclass(frozen=True, eq=False)
class Trial:
    """One cell's simulation. A policy given by name is made on the worker, for the prices."""

    key: str
    scenario: Scenario
    policy: Policy | str
    seed: int
    replications: int

    def run(self, prices: Prices, threads: int) -> Record:
        scenario, seed, prices = self.scenario, self.seed, copy.copy(prices)
        if isinstance(self.policy, str):
            policy = choose_policy(self.policy, scenario, seed=seed, workers=threads)(prices)
        else:
            # Whatever a user's policy or rule remembers must not pass from one cell to the next.
            policy = copy.copy(self.policy)
        paths = evaluate(scenario, prices, policy, self.replications, seed=seed, workers=threads)
        figures = paths.operations
        if "revenue" not in figures:
            runs = min(_FIGURE_PATHS, self.replications)
            figures = operating_figures(scenario, prices, policy, runs, seed=seed)
        return {
            "figures": {name: asdict(figures[name]) for name in FIGURES},
            "profits": paths.profits.tolist(),
            "warm_up": paths.warm_up,
            "settled": paths.settled,
        }


def attempt(work: Callable[..., Record], *arguments: object) -> Record:
    """The work's record, or its failure, with the time and the versions that it took."""
    started = time.perf_counter()
    try:
        record = work(*arguments)
    except Exception as error:
        record = failure(error)
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    return {"versions": versions, "seconds": time.perf_counter() - started, **record}


def failure(error: BaseException) -> Record:
    kind = "" if isinstance(error, FleetsimError) else f"{type(error).__name__}: "
    return {"error": f"{kind}{error}"}
