"""The least of the bounds on expected profit that hold for a scenario."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from fleetsim.errors import InputError, require_seed
from fleetsim.progress import Progress, Update, silent
from fleetsim.scenario import Scenario
from policies.bounds.fluid import Fluid, solve_fluid
from policies.bounds.fluid_dual import LaneCurves
from policies.bounds.lane_profits import LaneProfits
from policies.bounds.market.bound import market_bound
from policies.bounds.myerson import myerson_bound

BoundKind = Literal["fluid", "market", "hindsight"]


@dataclass(frozen=True)
class ProfitBound:
    """No prices within the limits earn more than `value` in expectation, under any policy.

    That includes prices that answer to where the vehicles are. `kind` names the bound that was
    least. The hindsight bound is sampled, so it is an upper 99% confidence limit. `fluid` is the
    fluid bound. Both figures are per cycle if the scenario repeats.
    """

    value: float
    kind: BoundKind
    fluid: float


def profit_bound(
    scenario: Scenario,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> ProfitBound:
    """The least bound that holds. A `time_limit` in seconds may leave it higher, never wrong."""
    require_seed(seed)
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit}; give seconds, 0 or more")
    end = time.perf_counter() + (math.inf if time_limit is None else time_limit)
    fluid = solve_fluid(scenario, progress=progress)
    return tighten(fluid, seed, lambda: time.perf_counter() >= end, progress)


def tighten(
    fluid: Fluid, seed: int, must_stop: Callable[[], bool], progress: Progress
) -> ProfitBound:
    """`profit_bound`, from a fluid problem that is already solved."""

    def keep_going() -> bool:
        progress(Update("Tightening the bound"))
        return not must_stop()

    bounds: dict[BoundKind, float] = {"fluid": fluid.bound}
    if keep_going():
        profits = LaneProfits.of(LaneCurves.of(fluid.scenario))
        # Each refuses a scenario that it does not model, which leaves the others.
        with suppress(InputError):
            bounds["market"] = market_bound(fluid, profits, keep_going)
        with suppress(InputError):
            if keep_going():
                least = min(bounds.values())
                bounds["hindsight"] = myerson_bound(fluid, profits, keep_going, seed, least)
    kind = min(bounds, key=bounds.__getitem__)
    return ProfitBound(bounds[kind], kind, fluid.bound)
