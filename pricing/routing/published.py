"""The two algorithms of Bumpensanti, Savelsbergh and Wang, each an endless series of iterates."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from pricing.routing.linear_master import LinearMaster
from pricing.routing.problem import RoutingProblem
from pricing.routing.search import RoutingSearch


@dataclass(frozen=True, eq=False)
class Iterate:
    """What an algorithm would output now. `objective` is the figure whose rate is proven."""

    objective: float
    volume: Floats
    flow: Floats
    charge: Floats


def require_suitable(problem: RoutingProblem, method: str) -> None:
    """Refuse the curves for which a published method is not made."""
    curves = problem.demands.curves
    # The price of a first unit is finite in the solver's eyes if it has nearly stopped rising.
    endless = (curves.least == 0) & (curves.top_price > 3 * curves.price(1e-8 * curves.most))
    if endless.any():
        raise InputError(
            f"{problem.pair_label(int(endless.argmax()))} has a revenue whose first unit earns "
            f"without limit, and {method} starts from that figure; give the pair a max_price, or "
            "use the method exact"
        )
    kink = np.where(curves.curved, np.inf, curves.kink)
    kinked = (kink > 0) & (curves.least <= kink) & (kink <= curves.most)
    if method == "frank-wolfe" and kinked.any():
        raise InputError(
            f"{problem.pair_label(int(kinked.argmax()))} has a kinked demand curve. Frank-Wolfe "
            "follows the gradient of revenue, and at a kink there is none, so it may stall short "
            "of the optimum; use the method exact or primal-dual"
        )


def _reach(search: RoutingSearch) -> Floats:
    """The largest volumes to try. A curve may run far past what is best on an empty network."""
    curves = search.problem.demands.curves
    return np.where(curves.curved, curves.best_volume(search.bound.routes.cost), curves.most)


def frank_wolfe(search: RoutingSearch) -> Iterator[Iterate]:
    """Algorithm 2: move toward the flows that would be best if revenue kept its present slope.

    The charges are the LP's duals, averaged with the same weights as the flows.
    """
    pool, curves = search.pool, search.problem.demands.curves
    master = LinearMaster(pool)
    master.set_volumes(curves.least, _reach(search))
    flow, volume, charge = search.flow, pool.volume(search.flow), search.bound.charge
    for iteration in count():
        master.set_values(curves.marginal_revenue(volume))
        target, _ = master.generate(search.clock)
        step = 2 / (iteration + 2)
        flow = (1 - step) * pool.padded(flow) + step * target.flow
        charge = (1 - step) * charge + step * target.charge
        volume = pool.volume(flow)
        yield Iterate(pool.profit(flow), volume, flow, charge)


def primal_dual(search: RoutingSearch) -> Iterator[Iterate]:
    """Algorithm 4: step each volume along its marginal profit, then route it at the least cost.

    What does not fit goes on its pair's dummy arc, whose cost is the first unit's revenue. In the
    LP that arc is the slack of the pair's volume: each unit really carried saves its cost.

    A curve's first unit may earn many times its usual price, and so dear an arc would throw the
    steps about. Its dummy arc costs the price of the mean volume carried so far, which is still
    more than the last unit adds. Its concavity μ, which varies, is taken at the mean volume.
    """
    pool, curves = search.pool, search.problem.demands.curves
    strongly_concave = search.settings.step_rule == "strongly-concave"
    most = _reach(search)
    concavity = 2 * curves.slope
    dummy_cost = curves.top_price
    master = LinearMaster(pool)
    master.set_values(dummy_cost)
    routes = search.bound.routes
    volume = np.where(curves.curved, most, curves.least)
    mean = Iterate(0.0, volume, search.flow, search.bound.charge)
    for iteration in count(1):
        if curves.curved.any():
            carried = pool.volume(mean.flow) if iteration > 1 else most
            dummy_cost = np.where(curves.curved, curves.price(carried), curves.top_price)
            master.set_values(dummy_cost)
            concavity = 2 * curves.lines_at_volume(mean.volume if iteration > 1 else most).slope
        step = 1 / (concavity * iteration) if strongly_concave else iteration**-0.5
        marginal = np.minimum(curves.marginal_revenue(volume), dummy_cost)
        margin = marginal - np.minimum(routes.cost, dummy_cost)
        volume = np.clip(volume + step * margin, curves.least, most)
        master.set_volumes(curves.least, volume)
        answer, routes = master.generate(search.clock)
        # By complementary slackness the Lagrangian is revenue less the cost of all arcs.
        on_dummy_arcs = volume - pool.volume(answer.flow)
        cost = pool.carriage(answer.flow) + float(dummy_cost @ on_dummy_arcs)
        weight = 1 / iteration
        mean = Iterate(
            (1 - weight) * mean.objective + weight * (curves.revenue(volume) - cost),
            (1 - weight) * mean.volume + weight * volume,
            (1 - weight) * pool.padded(mean.flow) + weight * answer.flow,
            (1 - weight) * mean.charge + weight * answer.charge,
        )
        yield mean
