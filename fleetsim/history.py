"""What a real fleet did, kept with its scenario so that the simulated fleet can be held to it."""

from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from fleetsim.errors import InputError

_LARGEST = 1e18


class MarketHistory(NamedTuple):
    """The loads that left a market, and their revenue. `label` is as in `Locations.labels`."""

    label: str
    loads: float
    revenue: float


@dataclass(frozen=True)
class History:
    """What the fleet hauled in a typical cycle, or over the horizon of a scenario that ends.

    Distances are in the scenario's unit. None is a figure that the records do not show.
    """

    loads: float
    revenue: float
    loaded_miles: float | None = None
    empty_miles: float | None = None
    vehicles: int | None = None
    markets: tuple[MarketHistory, ...] = ()

    def __post_init__(self) -> None:
        for name in ("loads", "revenue", "loaded_miles", "empty_miles", "vehicles"):
            if (value := getattr(self, name)) is not None or name in ("loads", "revenue"):
                kind = int if name == "vehicles" else float
                object.__setattr__(self, name, kind(_checked(name, value)))
        markets = (
            MarketHistory(label, _checked("loads", loads), _checked("revenue", revenue))
            for label, loads, revenue in self.markets
        )
        object.__setattr__(self, "markets", tuple(sorted(markets)))

    @property
    def empty_mile_share(self) -> float | None:
        """The share of the distance that was run empty."""
        if self.empty_miles is None or not self.loaded_miles:
            return None
        return self.empty_miles / (self.empty_miles + self.loaded_miles)


def _checked(name: str, value: object) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) <= _LARGEST):
        raise InputError(f"the history's {name} is {value!r}; give 0 or more")
    return float(value)
