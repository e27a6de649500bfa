"""The options of the toll methods."""

import math
from dataclasses import dataclass
from numbers import Integral

from fleetsim.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TollSettings:
    """`negative_tolls` allows rebates. The search ends once the bound is within `tolerance` of the
    profit, as a share. The MIP gives a pair a variable for each undominated route if
    it has at most `max_routes`, and otherwise one for each arc. The heuristic's `penalty` is
    multiplied by `penalty_growth` after each round without gain, for at most `iterations` rounds.
    """

    negative_tolls: bool = False
    tolerance: float = 1e-6
    max_routes: int = 1000
    penalty: float = 1.1
    penalty_growth: float = 1.1
    iterations: int = 200

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance < 1:
            raise InputError(f"the tolerance is {self.tolerance}; give a share, such as 0.0001")
        for name in ("penalty", "penalty_growth"):
            if not 1 < getattr(self, name) < math.inf:
                raise InputError(f"{name} is {getattr(self, name)}; give a number above 1")
        for name, least in (("max_routes", 0), ("iterations", 1)):
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < least:
                raise InputError(f"{name} is {value}; give a whole number from {least} up")
