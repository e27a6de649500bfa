"""Making flows feasible: enough for every price limit, and not too much for any arc."""

import numpy as np

from fleetsim.arrays import Bools, Floats
from pricing.routing.fields import RowError
from pricing.routing.formulation import MasterAnswer, Units
from pricing.routing.linear_master import LinearMaster
from pricing.routing.paths import PathPool
from pricing.status import Clock

_ROUNDING = 1e-12
_SHORT = 1e-9
"""The shortfall, in typical volumes, that is put down to the solver's tolerance."""


def committed_flow(pool: PathPool, *, add_paths: bool = True) -> Floats:
    """Flows that carry the volume which each `max_price` commits, or an error naming a pair."""
    problem, least = pool.problem, pool.problem.demands.curves.least
    if not least.any():
        return np.zeros(len(pool))
    master = LinearMaster(pool, free_carriage=True)
    master.set_values(np.full(len(least), Units.of(problem).price))
    master.set_volumes(np.zeros(len(least)), least)
    answer = master.generate(Clock())[0] if add_paths else master.solve(Clock())
    if not meets_price_limits(pool, answer.flow):
        raise _unmet_limit(pool, answer)
    return answer.flow


def meets_price_limits(pool: PathPool, flow: Floats) -> bool:
    """Whether the flows carry all that the highest prices allowed would bring."""
    least = pool.problem.demands.curves.least
    slack = _SHORT * Units.of(pool.problem).volume + _ROUNDING * least
    return bool(np.all(pool.volume(flow) >= least - slack))


def trimmed(pool: PathPool, flow: Floats) -> Floats:
    """Each path's flow, cut by the share by which its most overloaded arc is over its limit."""
    flow, load, limit = pool.padded(flow), pool.load(flow), pool.problem.arcs.limit
    share = np.divide(limit, load, out=np.ones(len(load)), where=load > limit)
    return flow * pool.along(np.minimum, share)


def rerouted(pool: PathPool, flow: Floats, usable: Bools, clock: Clock) -> Floats:
    """The volumes of `flow` on few of the `usable` paths, at the least cost, cut only if need be.

    A unit is valued at its pair's intercept. That is above its marginal revenue, and so above the
    cost of carrying it wherever the volume was well chosen.
    """
    curves = pool.problem.demands.curves
    target = np.clip(pool.volume(flow), curves.least, curves.most)
    master = LinearMaster(pool.subset(usable))
    master.set_values(curves.intercept)
    master.set_volumes(curves.least, target)
    result = np.zeros(len(pool))
    result[usable] = master.solve(clock).flow
    return trimmed(pool, result)


def _unmet_limit(pool: PathPool, answer: MasterAnswer) -> RowError:
    problem, curves = pool.problem, pool.problem.demands.curves
    carried = pool.volume(answer.flow)
    pair = int((curves.least - carried).argmax())
    others = int(np.sum(carried < curves.least * (1 - 1e-6))) - 1
    on_its_paths = pool.load((pool.pair == pair).astype(float)) > 0
    full = np.flatnonzero(on_its_paths & (answer.charge > 0))
    where = f", as on {problem.arc_label(full[0])}" if len(full) else ""
    message = (
        f"{problem.pair_label(pair)} has max_price {problem.demands.max_price[pair]:g}, which "
        f"brings a volume of {curves.least[pair]:g}, but there is room for only {carried[pair]:g}"
        f"{f' ({others} more fall short too)' if others > 0 else ''}; raise it to "
        f"{_rounded_up(curves.price(carried)[pair]):g} or add capacity{where}"
    )
    return RowError(message, "demands", pair, "max_price")


def _rounded_up(price: float) -> float:
    """A price that is still high enough when printed to six digits."""
    shown = float(f"{price:g}")
    return shown if shown >= price * (1 - _ROUNDING) else price * (1 + 1e-5)
