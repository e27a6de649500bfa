"""The parameters of Topaloglu and Powell's algorithms."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from fleetsim.errors import InputError, require_choice
from fleetsim.fingerprint import added
from pricing.stochastic.derivatives.sample_path import DerivativeMethod, check_derivative_method

_LEAST = {
    "step_paths": 1,
    "price_steps": 1,
    "training_paths": 1,
    "test_every": 1,
    "patience": 1,
    "test_paths": 2,
    "max_rounds": 1,
}


@dataclass(frozen=True, kw_only=True)
class TopalogluPowellSettings:
    """Algorithm 2 runs rounds: `price_steps` of Algorithm 1, then `training_paths` for the policy.

    A step averages the derivatives of `step_paths` paths, by default 50 or more where lanes are
    thin. They value a load by `load_value`, and get noise of up to `perturbation`. A rate moves by
    at most `step × rate_scale × 2 / (step_offset + reversals)`, and `rate_scale` is by default the
    lane's rate today. With `restart_steps`, each round forgets the reversals.

    `projection` is how training keeps a value function concave: as `train` does, or by the least
    squares of the paper's appendix B.

    Every `test_every` (Θ) rounds, a paired t-test on `test_paths` (N) fresh paths compares the
    latest prices and policy with the incumbent. The search stops when `patience` (Λ) tests in a
    row find no gain, or at `max_rounds`. Algorithm 1 stops by the same rule, counted in steps, if
    `price_steps` leaves room for it.
    """

    start: Literal["today", "fluid"] = "today"
    load_value: DerivativeMethod | None = None
    step_paths: int | None = None
    step: float = 0.25
    step_offset: float = 3.0
    rate_scale: float | None = None
    restart_steps: bool = False
    perturbation: float = 0.0
    price_steps: int = 2
    training_paths: int = 64
    test_every: int = 5
    patience: int = 20
    test_paths: int = 100
    significance: float = 0.05
    max_rounds: int = 500
    projection: Literal["levelling", "least-squares"] = added("levelling")

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            if (value := getattr(self, name)) is not None and value < least:
                raise InputError(f"{name} is {value}; give {least} or more")
        for name in ("step", "step_offset", "rate_scale"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} is {value}; give a number above 0")
        if not 0 <= self.perturbation < math.inf:
            raise InputError(f"perturbation is {self.perturbation}; give 0 or more")
        if not 0 < self.significance < 1:
            raise InputError(f"significance is {self.significance}; give a level between 0 and 1")
        if self.start not in ("today", "fluid"):
            raise InputError(f"start is '{self.start}'; choose today or fluid")
        require_choice("projection", self.projection, ("levelling", "least-squares"))
        if self.load_value is not None:
            check_derivative_method(self.load_value)

    @classmethod
    def as_printed(cls, **changes: Any) -> "TopalogluPowellSettings":
        """The paper's own rules, for the steps, for Algorithm 1's stop and for the projection."""
        printed: dict[str, Any] = {
            "step_paths": 1,
            "step": 1.0,
            "rate_scale": 1.0,
            "restart_steps": True,
            "price_steps": 500,
            "projection": "least-squares",
        }
        return cls(**(printed | changes))
