"""Prices for known loads: the exact method or the heuristic, then the plan and its figures."""

from typing import NamedTuple

import pandas as pd

from fleetsim.engine import simulate
from fleetsim.errors import InputError
from fleetsim.policy import Decision, State
from fleetsim.prices import Prices, price_blocks
from fleetsim.progress import Update
from fleetsim.simulation import Simulation
from fleetsim.statistics import Estimate
from policies.adp import ValuePolicy
from policies.learning.training import train
from policies.space_time import Dispatch, SpaceTime
from pricing.deterministic.exact import solve_exact
from pricing.deterministic.known_loads import best_dispatch, known_loads, relaxed_bound
from pricing.deterministic.primal_dual import KingTopalogluSettings, PrimalDual, iteration_table
from pricing.fleet_request import Request
from pricing.fleet_result import FleetResult
from pricing.interrupt import deferred_interrupt
from pricing.running.loop import run_search
from pricing.status import Clock, Status

_TRAINING_PATHS = 128


class _Answer(NamedTuple):
    prices: Prices
    dispatch: Dispatch
    bound: float
    status: Status
    trace: pd.DataFrame


def price_known_loads(request: Request) -> FleetResult:
    """Run one of the methods for known loads."""
    scenario, settings, clock = request.scenario, request.settings, Clock(request.time_limit)
    if scenario.repeats:
        raise InputError(
            f"the method {request.method} plans a horizon that ends, and this scenario repeats; "
            "use the method auto"
        )
    network, today = SpaceTime(scenario, scenario.periods), Prices.today(scenario)
    request.progress(Update("Planning for known loads"))
    if isinstance(settings, KingTopalogluSettings):
        answer = _heuristic(request, settings, network, clock)
    else:
        answer = _exact(request, network, clock)
    found = _carry_out(answer.prices, answer.dispatch)
    baseline = _carry_out(today, best_dispatch(network, today.rates))
    return FleetResult(
        scenario=scenario,
        method=request.method,
        vary=request.vary,
        seed=request.seed,
        status=answer.status,
        prices=answer.prices,
        policy=_train(request, answer.prices),
        baseline_policy=_train(request, today),
        profit=Estimate.exact(found.profit),
        baseline=Estimate.exact(baseline.profit),
        gain=Estimate.exact(found.profit - baseline.profit),
        bound=found.profit if answer.status is Status.OPTIMAL else max(answer.bound, found.profit),
        bound_kind="known loads",
        replications=0,
        operations=_operations(found),
        baseline_operations=_operations(baseline),
        trace=answer.trace,
        plan=_plan(found),
        solver=request.solver,
        seconds=clock.seconds,
    )


def _exact(request: Request, network: SpaceTime, clock: Clock) -> _Answer:
    scenario, remedy = request.scenario, "use the method king-topaloglu"
    if price_blocks(scenario, request.vary)[-1] < scenario.periods - 1:
        raise InputError(
            "the method deterministic sets a rate for each period; "
            f"for rates that hold longer, {remedy}"
        )
    exact = solve_exact(network)
    if exact is None:
        raise InputError(f"there are too many loads for the method deterministic; {remedy}")
    if exact.unproven is not None:
        raise InputError(
            "the method deterministic needs profit to be concave in volume, and the demand curve "
            f"of {scenario.lane_label(exact.unproven)} does not make it so; {remedy}"
        )
    profit = exact.dispatch.profit
    trace = iteration_table([[1, clock.seconds, profit, True]])
    return _Answer(exact.prices, exact.dispatch, profit, Status.OPTIMAL, trace)


def _heuristic(
    request: Request, settings: KingTopalogluSettings, network: SpaceTime, clock: Clock
) -> _Answer:
    scenario, checkpoint = request.scenario, request.open_checkpoint()
    with deferred_interrupt() as interrupt:
        exact = solve_exact(network)
        bound = relaxed_bound(scenario) if exact is None else exact.dispatch.profit
        start = request.start or Prices.today(scenario)
        search = PrimalDual(network, start, request.vary, settings)
        # Two more plans follow the search, and neither takes longer than the bound did.
        allowed = Clock(max(0.0, clock.remaining - 2 * clock.seconds))
        status = run_search(search, allowed, interrupt, checkpoint, request.progress)
    prices = search.prices()
    return _Answer(prices, best_dispatch(network, prices.rates), bound, status, search.trace())


def _carry_out(prices: Prices, dispatch: Dispatch) -> Simulation:
    """Play a plan in the event engine, which checks every move and keeps the books."""
    scenario, taken = dispatch.network.scenario, dispatch.taken()

    def follow(state: State) -> Decision:
        return Decision(taken[state.period], dispatch.empties(state.period))

    return simulate(scenario, prices, follow, loads=known_loads(scenario, prices.rates))


def _operations(run: Simulation) -> dict[str, Estimate]:
    return {name: Estimate.exact(value) for name, value in run.figures.items() if name != "profit"}


def _plan(run: Simulation) -> pd.DataFrame:
    """A row for each loaded or empty move. Vehicles in no row wait."""
    events = run.events
    moves = events["event"].map({"depart_loaded": "loaded", "depart_empty": "empty"})
    plan = events.assign(event=moves).rename(columns={"event": "move"})
    return plan[moves.notna()].reset_index(drop=True)


def _train(request: Request, prices: Prices) -> ValuePolicy:
    """A policy for when loads turn out to be random. None of the result's figures rests on it."""
    return train(
        request.scenario,
        prices,
        paths=_TRAINING_PATHS,
        seed=request.seed,
        workers=request.workers,
        progress=request.progress,
        solver=request.solver,
    )
