"""The loop that runs a search to its end, a time limit or Ctrl-C."""

import threading
from collections.abc import Mapping
from typing import Any, Protocol

from fleetsim.deadline import Deadline
from fleetsim.progress import Progress, Update
from pricing.running.checkpoint import Checkpoint
from pricing.status import Clock, Status


class Resumable(Protocol):
    """Work that advances in short steps, and can be saved between any two."""

    def step(self) -> Status | None:
        """Do a little more work. Gives the reason for stopping, once there is one.

        A step that ran out of time gives `TIME_LIMIT`, and the next takes up where it stopped.
        """

    def update(self) -> Update:
        """Where the search stands, for a progress bar."""

    def state(self) -> dict[str, Any]:
        """Arrays and numbers from which `restore` carries on to the same answer."""

    def restore(self, state: Mapping[str, Any]) -> None: ...


def run_search(
    search: Resumable,
    clock: Clock | Deadline,
    interrupt: threading.Event,
    checkpoint: Checkpoint | None,
    progress: Progress,
) -> Status:
    """Step until the search ends or must. A search that is cut short leaves its checkpoint."""
    if checkpoint is not None and (saved := checkpoint.load()) is not None:
        search.restore(saved)
    while (status := search.step()) in (None, Status.TIME_LIMIT):
        progress(search.update())
        must_stop = interrupt.is_set() or clock.expired or status is not None
        if checkpoint is not None and (must_stop or checkpoint.is_due):
            checkpoint.save(search.state())
        if must_stop:
            return Status.INTERRUPTED if interrupt.is_set() else Status.TIME_LIMIT
    assert status is not None
    return status
