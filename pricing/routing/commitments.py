"""Whether the network has room for the volumes that price limits commit it to."""

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.fields import RowError
from pricing.routing.feasibility import SHORT, meets_price_limits, trimmed
from pricing.routing.formulation import Units
from pricing.routing.linear_master import LinearMaster
from pricing.routing.paths import PathPool
from pricing.routing.problem import RoutingProblem
from pricing.routing.warm_start import ROUNDS, WarmStart
from pricing.status import Clock

_MANY_PAIRS = 300
"""Beyond this the LP, whose paths all tie, is slow unless it starts with the right ones."""


def committed_flow(pool: PathPool, *, add_paths: bool = True) -> Floats:
    """Flows that carry the volume which each `max_price` brings, or an error naming a pair."""
    least = pool.problem.demands.curves.least
    flow = trimmed(pool, least[pool.pair])
    if meets_price_limits(pool, flow):
        return flow
    paths = pool
    if add_paths and np.count_nonzero(least) > _MANY_PAIRS:
        paths = pool.subset(_likely_paths(pool))
    return pool.adopt(paths, _carry_all(paths, add_paths))


def _carry_all(pool: PathPool, add_paths: bool) -> Floats:
    problem, least = pool.problem, pool.problem.demands.curves.least
    value = Units.of(problem).price
    master = LinearMaster(pool, free_carriage=True)
    master.set_values(np.full(len(least), value))
    master.set_volumes(np.zeros(len(least)), least)
    while True:
        answer = master.solve(Clock())
        if meets_price_limits(pool, answer.flow):
            return answer.flow
        # A trace of cost on each arc makes the shorter of two free paths win.
        routes = problem.routes(answer.charge + 1e-12 * value)
        if not (add_paths and pool.add_cheaper(routes, answer.worth - SHORT * value)):
            raise _unmet_limit(pool, answer.flow, answer.charge)


def _likely_paths(pool: PathPool) -> Bools:
    """Route the committed volumes roughly. If they cannot fit, its charges soon prove it."""
    problem = pool.problem
    rough = WarmStart(pool, problem.demands.curves.least)
    for _ in range(5 * ROUNDS):
        rough.improve()
        if _is_overbooked(problem, rough.charge):
            raise _unmet_limit(pool, trimmed(pool, rough.flow), rough.charge)
        added = rough.add_paths(problem.routes(problem.arcs.cost + rough.charge))
        if not added and np.all(pool.load(rough.flow) <= 1.01 * problem.arcs.limit):
            break
    return rough.promising()


def _is_overbooked(problem: RoutingProblem, charge: Floats) -> bool:
    """Whether the committed volumes must pay more in charges than all the room could collect."""
    least, limit = problem.demands.curves.least, problem.arcs.limit
    charge = np.where(np.isfinite(limit), charge, 0)
    paid = problem.routes(charge).cost[least > 0] @ least[least > 0]
    return bool(paid > charge[charge > 0] @ limit[charge > 0] * (1 + 1e-6))


def _unmet_limit(pool: PathPool, flow: Floats, charge: Floats) -> RowError:
    problem, curves = pool.problem, pool.problem.demands.curves
    carried = pool.volume(flow)
    pair = int((curves.least - carried).argmax())
    on_its_paths = charge * (pool.load((pool.pair == pair).astype(float)) > 0)
    where = f" to {problem.arc_label(int(on_its_paths.argmax()))}" if on_its_paths.any() else ""
    others = np.count_nonzero(carried < curves.least * (1 - 1e-6)) - 1
    message = (
        f"{problem.pair_label(pair)} has max_price {problem.demands.max_price[pair]:g}, which "
        f"brings a volume of {curves.least[pair]:g}, but room was found for only {carried[pair]:g}"
        f"{f' (and {others:,} more may fall short)' if others > 0 else ''}; raise it to "
        f"{_rounded_up(curves.price(carried)[pair]):g} or add capacity{where}"
    )
    return RowError(message, "demands", pair, "max_price")


def _rounded_up(price: float) -> float:
    """A price that is still high enough when printed to six digits."""
    shown = float(f"{price:g}")
    return shown if shown >= price * (1 - 1e-12) else price * (1 + 1e-5)
