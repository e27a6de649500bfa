"""Where the `fleetsim` command starts, as does `python -m fleetsim_app`.

This file imports next to nothing, so that Ctrl-C ends the command quietly from its first moment.
"""

import _thread
import gc
import sys

INTERRUPTED_EXIT = 130


def main() -> None:
    sys.unraisablehook = _repeat_lost_interrupt
    sweep_memory_seldom()
    try:
        from fleetsim_app import cli

        cli.main()
    except BaseException as error:
        if isinstance(error, SystemExit) or not _comes_of_interrupt(error):
            raise
        sys.exit(INTERRUPTED_EXIT)


def sweep_memory_seldom() -> None:
    """Imports and compiling make many lasting objects, which full collections only recount."""
    gc.set_threshold(*gc.get_threshold()[:2], 1000)


def _comes_of_interrupt(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads may raise an error of its own instead."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python prints and drops a Ctrl-C that lands in a callback, as imports and Numba have many."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        from threading import Timer

        Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)


if __name__ == "__main__":
    main()
