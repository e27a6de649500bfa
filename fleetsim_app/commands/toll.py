"""`fleetsim toll`: tolls and capacities on a network, and `fleetsim generate tolls`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim_app.options import Json, Out, Overwrite, Seed, TimeLimit

if TYPE_CHECKING:
    from pricing.tolls import TollResult

_LISTED_ARCS = 10
# Starting Python, writing the report and closing down are not seen by the solver's clock. They
# take up to this share of the time that importing and reading did, on a fast or a slow machine.
_OVERHEAD_SHARE = 0.6
# A round of cuts or a compiler pass cannot be stopped half way.
_OVERRUN_SECONDS = 1.0
# Enough for a first answer, when starting up has already used the whole limit.
_LEAST_SECONDS = 0.3


def toll(
    network: Annotated[
        Path, typer.Argument(help="A folder with arcs.csv and demands.csv, or netpricing JSON.")
    ],
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, mip or heuristic.")] = "auto",
    time_limit: TimeLimit = 60.0,
    negative_tolls: Annotated[
        bool, typer.Option("--negative-tolls", help="Allow rebates as well as tolls.")
    ] = False,
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="Stop when profit is this close to the bound.")
    ] = 1e-6,
    seed: Seed = 0,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Set tolls and capacities on your arcs, for customers who take their cheapest route."""
    started = time.perf_counter()
    from fleetsim_app import console, output
    from fleetsim_app.reports.tolls import toll_report
    from pricing import tolls
    from scenarios.tolls import load_tolls

    settings = tolls.TollSettings(negative_tolls=negative_tolls, tolerance=tolerance)
    notes: list[str] = []
    problem = load_tolls(network, notify=notes.append)
    folder = output.choose_folder(out, "toll", overwrite=overwrite, inputs=[network])
    for note in notes:
        console.note(note)
    with console.progress_display() as progress:
        left = _time_to_solve(time_limit, time.perf_counter() - started)
        result = tolls.toll(
            problem, method=method, time_limit=left, seed=seed, settings=settings, progress=progress
        )
    for note in result.notes:
        console.note(note)
    with output.staged(folder) as staging:
        report = toll_report(result, network.resolve().name, notes)
        details = {"seed": seed, "time_limit": time_limit, "settings": settings, "notes": notes}
        output.write_result(staging, "toll", result, report, **details)
    if json:
        console.say_json({**result.summary(), "out": folder})
    else:
        _say(result, folder)


def _time_to_solve(time_limit: float | None, spent: float) -> float | None:
    if time_limit is None:
        return None
    left = time_limit - spent * (1 + _OVERHEAD_SHARE) - _OVERRUN_SECONDS
    return max(left, min(time_limit, _LEAST_SECONDS))


def _say(result: "TollResult", folder: Path) -> None:
    from fleetsim_app.console import say, say_table
    from fleetsim_app.reports.routing import amount
    from fleetsim_app.reports.tolls import arc_names, headlines, used_arcs

    say_table([(each.label, each.value, each.note) for each in headlines(result)], left=3)
    used = used_arcs(result)
    if len(used):
        best = used.head(_LISTED_ARCS)
        capacity = ["capacity"] if len(result.problem.levels) else []
        columns = ["toll", *capacity, "volume", "profit"]
        figures = (map(amount, best[column]) for column in columns)
        say()
        say_table(zip(arc_names(best), *figures, strict=True), ["Arc", *map(str.title, columns)])
    if len(used) > _LISTED_ARCS:
        say(f"  and {len(used) - _LISTED_ARCS:,} more in use")
    say(f"\nTolls: {folder / 'tolls.csv'}\nReport: {folder / 'report.html'}")


def generate_tolls(
    rows: Annotated[int, typer.Option(metavar="N", help="Rows of nodes.")] = 5,
    columns: Annotated[int, typer.Option(metavar="N", help="Columns of nodes.")] = 12,
    pairs: Annotated[int, typer.Option(metavar="N", help="Origin-destination pairs.")] = 10,
    tolled_share: Annotated[float, typer.Option(metavar="SHARE", help="Of all the arcs.")] = 0.1,
    levels: Annotated[bool, typer.Option(help="Give tolled arcs a choice of capacity.")] = True,
    seed: Seed = 0,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """A grid with tolled arcs, for `fleetsim toll` (Brotcorne et al.)."""
    from fleetsim_app import console, output
    from scenarios import tolls

    folder = output.choose_folder(out, "grid", overwrite=overwrite)
    grid = tolls.generate_tolls(
        rows, columns, pairs=pairs, tolled_share=tolled_share, levels=levels, seed=seed
    )
    with output.staged(folder) as staging:
        tolls.save_tolls(grid, staging)
    if json:
        arcs = {"arcs": len(grid.arcs), "tolled_arcs": grid.arcs.tolled.sum()}
        console.say_json({"out": folder, "nodes": len(grid.nodes), **arcs, "pairs": pairs})
    else:
        console.say(f"Next: fleetsim toll {folder}")
