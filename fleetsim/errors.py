"""The errors that fleetsim raises on purpose. Anything else is a bug."""

from collections.abc import Collection
from os import PathLike


class FleetsimError(Exception):
    """The base of every error below."""


class InputError(FleetsimError, ValueError):
    """Something that the user gave is wrong. `problem` says what, and ends with the remedy.

    Rows count as a spreadsheet shows them, so the first row under a header is row 2.
    """

    def __init__(
        self,
        problem: str,
        file: str | PathLike[str] | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(problem, file, row, column)
        self.problem = problem
        self.file = file
        self.row = row
        self.column = column

    def __str__(self) -> str:
        place = [] if self.file is None else [str(self.file)]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column '{self.column}'")
        return f"{', '.join(place)}: {self.problem}" if place else self.problem


class DecisionError(InputError):
    """A policy asked for a move that cannot be made."""


class SolverError(FleetsimError):
    """A solver ended without an answer that can be trusted."""


def require_choice(name: str, given: str, choices: Collection[str]) -> None:
    """Refuse anything but one of `choices`."""
    if given not in choices:
        raise InputError(f"there is no {name} '{given}'; choose from {', '.join(choices)}")


def require_seed(seed: int) -> None:
    """Refuse a seed that NumPy would, in plainer words."""
    if seed < 0:
        raise InputError(f"the seed is {seed}; use a whole number from 0 up")
