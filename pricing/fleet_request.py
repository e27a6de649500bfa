"""The arguments of `optimize`, checked and with their defaults filled in."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from fleetsim.engine import simulate
from fleetsim.errors import InputError
from fleetsim.fingerprint import fingerprint
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, held_in_blocks
from fleetsim.pricing_rule import require_fixed
from fleetsim.progress import Progress
from fleetsim.scenario import Scenario
from policies.period.solvers import Solver
from pricing.locks import Locks
from pricing.running.checkpoint import Checkpoint
from pricing.stochastic.given_policy.naming import policy_name
from pricing.stochastic.hedging.cases import Range


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What a method for fleet prices is asked to do. `optimize` documents each field."""

    scenario: Scenario
    method: str
    vary: Vary
    settings: object
    policy: Policy | None
    solver: Solver
    start: Prices | None
    hedge: Range | None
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
        further = choices_used(self._policy_mark(), self.solver, self.start, hedge=self.hedge)
        return Checkpoint(self.checkpoint, fingerprint(self.scenario, *choices, *further))

    def _policy_mark(self) -> tuple[str, float] | None:
        """Code has no digest, so a policy is known by its name and by what it earns on one path."""
        if self.policy is None:
            return None
        path = simulate(self.scenario, Prices.today(self.scenario), self.policy, seed=self.seed)
        return policy_name(self.policy), path.profit


def choices_used(
    policy: object,
    solver: Solver,
    start: Prices | None,
    locked: Locks | None = None,
    hedge: Range | None = None,
    spot: bool = False,
) -> list[tuple[str, object]]:
    """For a fingerprint, which must stay as it was released where none of these is used."""
    chosen = {"policy": policy, "solver": None if solver == "compiled" else solver, "start": start}
    chosen |= {"locked": sorted(locked.items()) if locked else None, "hedge": hedge}
    chosen |= {"spot": spot or None}
    return [(name, value) for name, value in chosen.items() if value is not None]


def checked_start(prices: Prices, scenario: Scenario, vary: Vary) -> Prices:
    """These prices within the limits, and averaged over the loads of periods that share a rate."""
    require_fixed(prices, "the start of a search")
    if not isinstance(prices, Prices):
        raise InputError("give the start as Prices, such as Prices.today(scenario)")
    prices.check(scenario)
    return held_in_blocks(prices, scenario, vary)
