"""What every method keeps as it runs: the best plan, the best bound and a trace."""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.progress import Progress, Update, silent
from pricing.routing.bound import Bound, relative_gap
from pricing.routing.commitments import committed_flow
from pricing.routing.feasibility import meets_price_limits, trimmed
from pricing.routing.paths import cheapest_paths
from pricing.routing.problem import RoutingProblem
from pricing.routing.settings import RoutingSettings
from pricing.status import Clock


class RoutingSearch:
    """The state of a run. `flow` is feasible from the start, so a run can stop at any moment."""

    def __init__(
        self,
        problem: RoutingProblem,
        settings: RoutingSettings,
        clock: Clock,
        progress: Progress = silent,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.clock = clock
        self._progress = progress
        self.pool = cheapest_paths(problem)
        self.flow = committed_flow(self.pool)
        self.profit = self.pool.profit(self.flow)
        self.bound = Bound.at(problem, np.zeros(len(problem.arcs)))
        self.trace: list[dict[str, float]] = []

    @property
    def gap(self) -> float:
        return relative_gap(self.profit, self.bound.value)

    def offer_flow(self, flow: Floats, *, allowance: float = 0.0) -> None:
        """Trim flows to the capacities, and keep them if they earn most, to within `allowance`."""
        flow = trimmed(self.pool, flow)
        profit = self.pool.profit(flow)
        is_best = profit >= self.profit - allowance * abs(self.profit)
        if is_best and meets_price_limits(self.pool, flow):
            self.flow, self.profit = flow, profit

    def offer_charges(self, charge: Floats) -> Bound:
        """The bound that these charges give, which is kept if it is the lowest."""
        bound = Bound.at(self.problem, charge)
        if bound.value <= self.bound.value:
            self.bound = bound
        return bound

    def record(self, iteration: int, **figures: float) -> None:
        """Add a row to the trace, in place of an earlier one for the same iteration."""
        if self.trace and self.trace[-1]["iteration"] == iteration:
            self.trace.pop()
        state = {"profit": self.profit, "bound": self.bound.value, "gap": self.gap}
        row = {"iteration": iteration, "seconds": self.clock.seconds, **state}
        self.trace.append({**row, "paths": len(self.pool), **figures})

    def announce(self, done: int, total: int | None = None) -> None:
        """Tell the caller how far the run has come."""
        self._progress(Update("Pricing and routing", done, total, f"gap {self.gap:.1e}"))
