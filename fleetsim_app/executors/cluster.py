"""A Dask cluster as an executor. Tasks carry all their inputs, so workers need no shared disk."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from fleetsim import FleetsimError, InputError
from scenarios.tables import Notify

CONNECT_SECONDS = 10.0


@contextmanager
def cluster(address: str, notify: Notify | None) -> Iterator[Executor]:
    """Connect to a scheduler. Dask runs again whatever a lost worker had in hand."""
    with _connect(address) as client:
        _check_versions(client)
        if notify and not client.nthreads():
            notify(f"The cluster has no workers yet; waiting for `dask worker {address}`.")
        try:
            # Otherwise Dask hashes each task's inputs, in search of an equal task.
            yield client.get_executor(pure=False)
        except CancelledError:
            raise FleetsimError(
                f"the Dask scheduler at {address} went away; start it, and run this again"
            ) from None


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'fleetsim[cluster]'") from None
    client: Any = distributed.Client
    try:
        return client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at '{address}'; "
            "give the address that `dask scheduler` printed, as in tcp://HOST:8786"
        ) from None


def _check_versions(client: Any) -> None:
    """Another release could give other figures. The scheduler too unpickles the tasks."""
    ours = version("fleetsim")
    found = client.run(version, "fleetsim", on_error="return")
    try:
        found["scheduler"] = client.run_on_scheduler(version, "fleetsim")
    except ImportError as error:
        found["scheduler"] = error
    for name, theirs in found.items():
        # A worker that has just died answers with a failed connection.
        if theirs != ours and not isinstance(theirs, OSError):
            has = f"fleetsim {theirs}" if isinstance(theirs, str) else "no fleetsim"
            raise InputError(f"the cluster's {name} has {has}; install fleetsim {ours} there")
