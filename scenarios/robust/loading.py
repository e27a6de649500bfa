"""Files of travel times into a robust toll problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Floats
from pricing.robust import RobustProblem
from scenarios.robust.graph import ArcList
from scenarios.robust.routes import RouteColumns
from scenarios.robust.times import Observations
from scenarios.tables import Notify, ReadOptions, Source
from scenarios.tables.options import DETECT


def load_robust(
    history: Source,
    *,
    test: Source | None = None,
    routes: Sequence[str] = (),
    toll_road: str | None = None,
    toll_time: float = 0.0,
    graph: Source | None = None,
    origin: str | int | None = None,
    destination: str | int | None = None,
    tolled: Sequence[str] = (),
    value_of_time: float = 1.0,
    options: ReadOptions = DETECT,
    notify: Notify | None = None,
) -> RobustProblem:
    """Read a file or DataFrame with a row per observation and a column per toll-free route.

    `routes` and `toll_road` name columns where their headers do not make it plain, and
    `toll_time` is the toll road's time if it has no column. With a `graph` there is a column per
    arc, and the trip is from `origin` to `destination`; `tolled` names the owner's arcs in place
    of those that the graph marks. `test` has more observations, which only judge the toll.
    `notify` is told of whatever was assumed or settled from the data.
    """
    if not 0 <= toll_time < np.inf:
        raise InputError(f"the toll road's time is {toll_time:g}; give 0 or more")
    notes: list[str] = []
    files = read_files(history, test, options, notes.append)
    if graph is None:
        if origin is not None or destination is not None or tolled:
            raise InputError("an origin, a destination and tolled arcs need a graph; give --graph")
        problem = _from_routes(files, RouteColumns.of(files[0], routes, toll_road), toll_time)
    elif origin is None or destination is None:
        raise InputError("a graph needs a trip to price; give --origin and --destination")
    elif routes or toll_road is not None:
        raise InputError("with a graph every column is an arc; name yours with --tolled")
    else:
        arcs = ArcList.read(graph, replace(options, sheet=None), notes.append)
        problem = _from_graph(files, arcs, (str(origin), str(destination)), tolled, toll_time)
        if not arcs.tolled(tolled):
            notes.append(
                f"No arc is tolled, so this prices a new road from {origin} to {destination} "
                f"whose own time is {toll_time:g}."
            )
    if notify:
        for note in dict.fromkeys(notes):
            notify(note)
    return replace(problem, value_of_time=value_of_time)


def read_files(
    history: Source, test: Source | None, options: ReadOptions, notify: Notify
) -> list[Observations]:
    """The history, and then any test observations."""
    files = [Observations.read(history, options, notify)]
    if test is not None:
        # A sheet that is named belongs to the history's workbook.
        files.append(Observations.read(test, replace(options, sheet=None), notify))
    return files


def arc_times(files: Sequence[Observations], arcs: ArcList) -> tuple[Floats, int]:
    """Each arc's times in all the files, and how many rows are test rows."""
    return _stacked([file.times(arcs.columns(file)) for file in files])


def _from_routes(
    files: Sequence[Observations], columns: RouteColumns, toll_time: float
) -> RobustProblem:
    history = files[0]
    if columns.toll_road and toll_time:
        raise InputError(
            f"the toll road's time is in {history.names(columns.toll_road)}; drop --toll-time",
            history.sheet.file,
        )
    positions = [*columns.free, *columns.toll_road]
    times, held_out = _stacked([file.times(_same(positions, history, file)) for file in files])
    own = times[:, -1] if columns.toll_road else np.array(toll_time)
    return RobustProblem(times[:, : len(columns.free)], toll_times=own, held_out=held_out)


def _same(positions: list[int], history: Observations, other: Observations) -> list[int]:
    """Where `other` has these columns of the history."""
    headers = history.sheet.headers
    if other.sheet.headers == headers:
        return positions
    if history.has_header and other.has_header:
        return [other.sheet.position(headers[at]) for at in positions]
    if len(other.sheet.headers) != len(headers):
        raise InputError(
            f"this has {len(other.sheet.headers)} columns and the history {len(headers)}; "
            "give both the same",
            other.sheet.file,
        )
    return positions


def _from_graph(
    files: Sequence[Observations],
    arcs: ArcList,
    trip: tuple[str, str],
    tolled: Sequence[str],
    toll_time: float,
) -> RobustProblem:
    times, held_out = arc_times(files, arcs)
    origin, destination = map(arcs.place, trip)
    return RobustProblem.from_graph(
        arcs.ends,
        times,
        origin,
        destination,
        tolled=arcs.tolled(tolled),
        toll_times=toll_time,
        held_out=held_out,
    )


def _stacked(parts: Sequence[Floats]) -> tuple[Floats, int]:
    """The history above the test rows, and how many of those there are."""
    return np.vstack(parts), sum(map(len, parts[1:]))
