"""Lets a command take the flags that other functions declare, so that each is declared once."""

import inspect
from collections.abc import Callable, Collection, Mapping
from inspect import Parameter
from typing import Any, TypeVar

Command = TypeVar("Command", bound=Callable[..., None])


def with_flags_of(
    *sources: Callable[..., object], without: Collection[str] = (), **defaults: object
) -> Callable[[Command], Command]:
    """Give a command's `**flags` the parameters of `sources`, with some other `defaults`.

    Its own parameters come last in the help. A flag that several declare is shown once.
    """

    def decorate(command: Command) -> Command:
        functions: list[Callable[..., object]] = [*sources, command]
        parameters = {
            name: parameter.replace(
                kind=Parameter.KEYWORD_ONLY, default=defaults.get(name, parameter.default)
            )
            for function in functions
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.kind != Parameter.VAR_KEYWORD and name not in without
        }
        command.__signature__ = inspect.Signature([*parameters.values()])  # type: ignore[attr-defined]
        command.__annotations__ = {name: each.annotation for name, each in parameters.items()}
        return command

    return decorate


def flags_for(function: Callable[..., object], flags: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's flags that a function takes."""
    return {name: flags[name] for name in inspect.signature(function).parameters if name in flags}
