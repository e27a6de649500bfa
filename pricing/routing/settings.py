"""The choices that tune a routing method."""

from dataclasses import dataclass
from numbers import Integral

from fleetsim.errors import InputError, require_choice

STEP_RULES = ("strongly-concave", "square-root")


@dataclass(frozen=True, kw_only=True)
class RoutingSettings:
    """When a method stops, and what it reports.

    Attributes:
        tolerance: Stop once profit is within this share of the bound.
        iterations: The most iterations that a method may take.
        step_rule: The primal-dual step at iteration t. `strongly-concave` is 1/(μt), where μ is
            how fast a pair's marginal revenue falls; `square-root` is 1/√t.
        baselines: Also solve pricing only and pricing then routing, to show what is gained.
        measure: Add the paper's four distances from the optimum to a published method's trace.
    """

    tolerance: float = 1e-6
    iterations: int = 10_000
    step_rule: str = "strongly-concave"
    baselines: bool = True
    measure: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance < 1:
            raise InputError(f"the tolerance is {self.tolerance}; give a share from 0 to below 1")
        if not isinstance(self.iterations, Integral) or self.iterations < 1:
            raise InputError(f"iterations is {self.iterations}; give a whole number from 1 up")
        require_choice("step rule", self.step_rule, STEP_RULES)
