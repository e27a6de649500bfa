"""The bound on profit that any charges for the use of capacity give."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats
from pricing.routing.graph import Routes
from pricing.routing.problem import RoutingProblem


@dataclass(frozen=True, eq=False)
class Bound:
    """No plan earns more than `value`, as the `charge` on each arc proves."""

    value: float
    charge: Floats
    routes: Routes

    @classmethod
    def at(cls, problem: RoutingProblem, charge: Floats) -> "Bound":
        """Lagrangian relaxation: let each pair use any arc without limit, but pay its charge.

        What the pairs then earn, plus the rent on all capacity, is at least any plan's profit.
        """
        curves, tiers = problem.demands.curves, problem.tiers
        charge = np.clip(charge, 0, tiers.ceiling())
        routes = problem.routes(problem.arcs.cost + charge)
        volume = curves.best_volume(routes.cost)
        cost = np.where(volume > 0, routes.cost, 0) @ volume
        return cls(curves.revenue(volume) - float(cost) + tiers.rent(charge), charge, routes)


def relative_gap(profit: float, bound: float) -> float:
    """How far the best profit may lie above `profit`, as a share of the larger in size."""
    size = max(abs(profit), abs(bound))
    return max(0.0, bound - profit) / size if size else 0.0
