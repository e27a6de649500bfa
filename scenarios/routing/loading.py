"""Working out what kind of routing input a path names."""

import os
import re
from pathlib import Path
from typing import Any

from fleetsim import InputError
from pricing.routing import RoutingProblem
from scenarios.routing.folder import read_folder
from scenarios.routing.terms import Terms
from scenarios.routing.tntp import Market, read_tntp
from scenarios.tables import Notify, find_optional_table
from scenarios.tables.names import listing

_NETWORK_SUFFIX = re.compile(r"_net(?=\.tntp$|\.txt$)", re.IGNORECASE)


def load_routing(
    source: str | os.PathLike[str],
    *,
    trips: str | os.PathLike[str] | None = None,
    markup: float | None = None,
    elasticity: float | None = None,
    cost: str | None = None,
    curve: str | None = None,
    max_time: float | None = None,
    max_legs: int | None = None,
    ignore_capacities: bool = False,
    notify: Notify | None = None,
) -> RoutingProblem:
    """Read a folder with `arcs.csv` and `demands.csv`, or a TNTP network `NAME_net.tntp`.

    TNTP `trips` are by default in `NAME_trips.tntp`. They are taken as the volume at a price of
    the cheapest path's `cost` ("time" or "length") plus a `markup` (0.5), where demand has the
    given `elasticity` (2), on a straight line or another `curve` such as "logit" or "constant".

    `max_time` and `max_legs` limit the paths of every pair that has no tighter limit of its own.
    `ignore_capacities` lifts every capacity above zero. `notify` is told of whatever was assumed
    or settled from the data.
    """
    market = {"markup": markup, "elasticity": elasticity, "cost": cost, "curve": curve}
    stated: dict[str, Any] = {name: value for name, value in market.items() if value is not None}
    terms = Terms(max_time, max_legs, ignore_capacities)
    path = Path(source)
    if network := _tntp_network(path, has_trips=trips is not None):
        trip_file = _trips_beside(network) if trips is None else Path(trips)
        return read_tntp(network, trip_file, Market(**stated), terms, notify)
    if stated or trips is not None:
        option = next(iter(stated), "trips")
        raise InputError(f"this folder has its own demand curves; leave out {option}", path)
    return read_folder(path, terms, notify)


def _tntp_network(path: Path, *, has_trips: bool) -> Path | None:
    """The TNTP network that a path means, or None for a folder of tables."""
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path, this never raises)
        if has_trips or path.suffix.casefold() == ".tntp" or _NETWORK_SUFFIX.search(path.name):
            return path
        raise InputError("give the folder that holds arcs.csv and demands.csv, not a file", path)
    if not os.path.isdir(path):  # noqa: PTH112
        if os.path.isfile(completed := f"{path}_net.tntp"):  # noqa: PTH113
            return Path(completed)
        raise InputError("there is no such folder or file; check the name", path)
    if find_optional_table(path, "arcs"):
        return None
    networks = sorted(file for file in path.iterdir() if _NETWORK_SUFFIX.search(file.name))
    if len(networks) > 1:
        names = listing(file.name for file in networks)
        raise InputError(f"there are several networks here; name one of {names}", path)
    return networks[0] if networks else None


def _trips_beside(network: Path) -> Path:
    trips = network.with_name(_NETWORK_SUFFIX.sub("_trips", network.name))
    if trips == network:
        raise InputError("give the network, NAME_net.tntp, or name its trips with --trips", network)
    # Beside NAME_Net.tntp lies NAME_Trips.tntp.
    alike = (file for file in trips.parent.iterdir() if file.name.lower() == trips.name.lower())
    return trips if trips.exists() else next(alike, trips)
