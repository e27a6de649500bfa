"""How long jobs tell their caller what they are doing. The library itself prints nothing."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Update:
    """Where a job stands. `total` is None when the end is not known in advance."""

    stage: str
    done: int = 0
    total: int | None = None
    note: str = ""


Progress = Callable[[Update], None]


def silent(update: Update) -> None:
    """The default progress callback."""
