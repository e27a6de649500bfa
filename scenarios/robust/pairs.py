"""A network's history and a file of pairs with their volumes, as one problem."""

from collections.abc import Sequence
from dataclasses import replace

from fleetsim import InputError
from pricing.robust import RobustNetwork
from pricing.robust.network.problem import Pair, pair_trip
from pricing.robust.paths import RoadNetwork
from scenarios.robust.graph import ArcList
from scenarios.robust.loading import arc_times, read_files
from scenarios.tables import DESTINATION, ORIGIN, Column, Notify, ReadOptions, Source, read_table
from scenarios.tables.options import DETECT

PAIRS = (ORIGIN, DESTINATION, Column("volume", minimum=0, aliases=("demand", "trips", "flow")))


def load_robust_network(
    history: Source,
    *,
    graph: Source,
    pairs: Source,
    test: Source | None = None,
    tolled: Sequence[str] = (),
    value_of_time: float = 1.0,
    options: ReadOptions = DETECT,
    notify: Notify | None = None,
) -> RobustNetwork:
    """Read `pairs`, a table of `origin`, `destination` and `volume`, with the graph's history.

    The other arguments are those of `load_robust`.
    """
    notes: list[str] = []
    files = read_files(history, test, options, notes.append)
    beside = replace(options, sheet=None)
    arcs = ArcList.read(graph, beside, notes.append)
    owned = arcs.tolled(tolled)
    if not owned:
        raise InputError(
            "no arc is tolled; mark yours in a column 'tolled', or name them with --tolled",
            arcs.file,
        )
    table = read_table(pairs, PAIRS, options=beside, notify=notes.append)
    ends = [table.lookup(end, arcs.places, arcs.file) for end in ("origin", "destination")]
    table.require_unique(ends, "pair", "add their volumes in one row")
    if not table["volume"].any():
        raise table.error(0, "volume", "no pair has any trips; give at least one a volume above 0")
    times, held_out = arc_times(files, arcs)
    network = RoadNetwork(arcs.ends, times, list(owned.values()))
    trips = {}
    for row, (origin, destination) in enumerate(zip(*ends, strict=True)):
        pair: Pair = arcs.places[origin], arcs.places[destination]
        try:
            trip = pair_trip(network, pair, tuple(owned))
        except InputError as error:
            raise table.error(row, None, error.problem) from None
        trips[pair] = replace(trip, value_of_time=value_of_time, held_out=held_out)
    if notify:
        for note in dict.fromkeys(notes):
            notify(note)
    return RobustNetwork(trips, dict(zip(trips, table["volume"].tolist(), strict=True)))
