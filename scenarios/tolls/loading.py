"""Working out what kind of toll input a path names."""

import os
from pathlib import Path

from fleetsim import InputError
from pricing.tolls import TollProblem
from scenarios.tables import Notify
from scenarios.tolls.folder import read_folder
from scenarios.tolls.netpricing import read_netpricing


def load_tolls(source: str | os.PathLike[str], *, notify: Notify | None = None) -> TollProblem:
    """Read a folder with `arcs.csv`, `demands.csv` and perhaps `levels.csv`, or netpricing JSON.

    `notify` is told of whatever was assumed or settled from the data.
    """
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path, this never raises)
        return read_folder(path, notify or (lambda note: None))
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError("there is no such folder or file; check the name", path)
    if path.suffix.casefold() != ".json":
        raise InputError("give the folder that holds arcs.csv and demands.csv, or a .json", path)
    return read_netpricing(path)
