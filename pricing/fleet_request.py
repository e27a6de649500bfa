"""The arguments of `optimize`, checked and with their defaults filled in."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from fleetsim.fingerprint import fingerprint
from fleetsim.prices import Vary
from fleetsim.progress import Progress
from fleetsim.scenario import Scenario
from pricing.running.checkpoint import Checkpoint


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

    def open_checkpoint(self) -> Checkpoint | None:
        """The checkpoint, which is refused if it was made from other inputs."""
        if self.checkpoint is None:
            return None
        choices = (self.method, self.vary, self.seed, self.settings, version("fleetsim"))
        return Checkpoint(self.checkpoint, fingerprint(self.scenario, *choices))
