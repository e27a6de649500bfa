"""What every price search offers, and the loop that runs one to its end, a time limit or Ctrl-C."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update
from policies.value_policy import ValuePolicy
from pricing.status import Clock, Status
from pricing.stochastic.checkpoint import Checkpoint


@dataclass(frozen=True, eq=False)
class Proposal:
    """Prices, the policy that suits them, and how the search came to them.

    `trace` has a row for each test, with at least `paths` (simulated so far, tests included),
    `seconds`, `profit` and `accepted`. Its profits come from the paths that steer the stop, so they
    are not evidence of what the prices earn.
    """

    prices: Prices
    policy: ValuePolicy
    trace: pd.DataFrame


def trace_table(rows: Sequence[Sequence[float]] = ()) -> pd.DataFrame:
    """A trace from rows of paths, seconds, profit and whether the test accepted the prices."""
    kinds = {"paths": int, "seconds": float, "profit": float, "accepted": bool}
    return pd.DataFrame(list(rows), columns=list(kinds)).astype(kinds)


class Resumable(Protocol):
    """Work that advances in short steps, and can be saved between any two."""

    def step(self) -> Status | None:
        """Do a little more work. Gives the reason for stopping, once there is one."""

    def update(self) -> Update:
        """Where the search stands, for a progress bar."""

    def state(self) -> dict[str, Any]:
        """Arrays and numbers from which `restore` carries on to the same answer."""

    def restore(self, state: Mapping[str, Any]) -> None: ...


class Search(Resumable, Protocol):
    """A search for prices and a policy, for random loads."""

    def best(self) -> Proposal:
        """What to hand back if the search ends now. It must leave the search as it is."""


def run_search(
    search: Resumable,
    clock: Clock,
    interrupt: threading.Event,
    checkpoint: Checkpoint | None,
    progress: Progress,
) -> Status:
    """Step until the search ends or must. A search that is cut short leaves its checkpoint."""
    if checkpoint is not None and (saved := checkpoint.load()) is not None:
        search.restore(saved)
    while (status := search.step()) is None:
        progress(search.update())
        must_stop = interrupt.is_set() or clock.expired
        if checkpoint is not None and (must_stop or checkpoint.is_due):
            checkpoint.save(search.state())
        if must_stop:
            return Status.INTERRUPTED if interrupt.is_set() else Status.TIME_LIMIT
    return status
