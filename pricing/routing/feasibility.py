"""Making flows feasible: enough for every price limit, and not too much for any arc."""

import numpy as np

from fleetsim.arrays import Bools, Floats
from pricing.routing.formulation import Units
from pricing.routing.linear_master import LinearMaster
from pricing.routing.paths import PathPool
from pricing.status import Clock

SHORT = 1e-9
"""The shortfall, in typical units, that is put down to a solver's tolerance."""


def meets_price_limits(pool: PathPool, flow: Floats) -> bool:
    """Whether the flows carry all that the highest prices allowed would bring."""
    least = pool.problem.demands.curves.least
    slack = SHORT * Units.of(pool.problem).volume + 1e-12 * least
    return bool(np.all(pool.volume(flow) >= least - slack))


def trimmed(pool: PathPool, flow: Floats) -> Floats:
    """Each path's flow, cut by the share by which its most overloaded arc is over its limit."""
    flow, load, limit = pool.padded(flow), pool.load(flow), pool.problem.arcs.limit
    share = np.divide(limit, load, out=np.ones(len(load)), where=load > limit)
    return flow * pool.along(np.minimum, share)


def rerouted(pool: PathPool, flow: Floats, usable: Bools, clock: Clock) -> Floats:
    """The volumes of `flow` on few of the `usable` paths, at the least cost, cut only if need be.

    A unit is valued at its pair's top price, within reason. That is above its marginal revenue,
    and so above the cost of carrying it wherever the volume was well chosen.
    """
    curves = pool.problem.demands.curves
    target = np.clip(pool.volume(flow), curves.least, curves.most)
    master = LinearMaster(pool.subset(usable))
    master.set_values(np.minimum(curves.top_price, 100 * curves.price(target)))
    master.set_volumes(curves.least, target)
    result = np.zeros(len(pool))
    result[usable] = master.solve(clock).flow
    return trimmed(pool, result)
