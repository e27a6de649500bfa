"""A process that runs one task at a time, so that a task can be stopped, or crash, on its own.

It stays for the next task, which then need not wait for the library to load.
"""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

Task = Callable[[], dict[str, Any]]
Message = tuple[str, Any]
"""A "progress" update, a "note", or last of all the task's "outcome"."""


class Worker:
    """The server's end of the process."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, folder, scratch))
        self._process.start()
        far_end.close()

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def run(self, task: Task) -> Iterator[Message]:
        """The task's messages. They end without an outcome if the process dies."""
        try:
            self._pipe.send(task)
            while (message := self._pipe.recv())[0] != "outcome":
                yield message
            yield message
        except (EOFError, OSError):
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


def _serve(pipe: Connection, folder: Path, scratch: Path) -> None:
    # Ctrl-C in the terminal reaches this process too, but is the server's to deal with.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_server, daemon=True).start()
    from fleetsim_app.web.tasks.outcomes import outcome_of

    # Most of what a task needs is loaded while the user is still choosing a file.
    import_module("fleetsim_app.pricing_job")
    os.chdir(folder)
    tempfile.tempdir = str(scratch)
    sending = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with sending:
            pipe.send((kind, content))

    while True:
        try:
            task = pipe.recv()
        except EOFError:
            return
        send("outcome", outcome_of(task, send))


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
