"""The arguments of `optimize`, checked and with their defaults filled in."""

from dataclasses import dataclass
from pathlib import Path

from fleetsim.prices import Vary
from fleetsim.progress import Progress
from fleetsim.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What a method for fleet prices is asked to do. `optimize` documents each field."""

    scenario: Scenario
    method: str
    vary: Vary
    settings: object
    seed: int
    replications: int | None
    time_limit: float | None
    checkpoint: Path | None
    workers: int
    progress: Progress
