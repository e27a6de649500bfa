"""`fleetsim toll`: tolls and capacities on a network, and `fleetsim generate tolls`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim_app import options
from fleetsim_app.options import flag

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
        Path,
        typer.Argument(
            metavar="NETWORK", help="A folder with arcs.csv and demands.csv, or netpricing JSON."
        ),
    ],
    method: Annotated[str, flag("NAME", "auto, mip or heuristic.")] = "auto",
    time_limit: options.TimeLimit = 60.0,
    negative_tolls: Annotated[
        bool, typer.Option("--negative-tolls", help="Allow rebates as well as tolls.")
    ] = False,
    tolerance: Annotated[
        float, flag("SHARE", "Stop when profit is this close to the bound.")
    ] = 1e-6,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    workers: options.Workers = None,
) -> None:
    """Set tolls and capacities on the arcs that you own.

    Customers take their cheapest route, tolls included.
    """
    started = time.perf_counter()
    from fleetsim_app import console, output
    from fleetsim_app.reports.tolls import toll_report
    from pricing import tolls
    from scenarios.tolls import load_tolls

    settings = tolls.TollSettings(negative_tolls=negative_tolls, tolerance=tolerance)
    notes: list[str] = []
    problem = load_tolls(network, notify=notes.append)
    folder = output.choose_folder(out, "toll", overwrite=overwrite, inputs=[network])
    console.note(*notes)
    with console.progress_display() as progress:
        left = _time_to_solve(time_limit, time.perf_counter() - started)
        result = tolls.toll(
            problem,
            method=method,
            time_limit=left,
            seed=seed,
            settings=settings,
            workers=workers,
            progress=progress,
        )
    console.note(*result.notes)
    report = toll_report(result, network.resolve().name, notes)
    details = {"seed": seed, "time_limit": time_limit, "settings": settings, "notes": notes}
    output.save_result(folder, "toll", result, report, **details)
    if as_json:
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
    from fleetsim_app.reports.networks import amount, arc_names
    from fleetsim_app.reports.tolls import headlines, used_arcs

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
    rows: Annotated[int, flag("N", "Rows of nodes.")] = 5,
    columns: Annotated[int, flag("N", "Columns of nodes.")] = 12,
    pairs: Annotated[int, flag("N", "Origin-destination pairs.")] = 10,
    tolled_share: Annotated[float, flag("SHARE", "Of all the arcs.")] = 0.1,
    levels: Annotated[bool, typer.Option(help="Give tolled arcs a choice of capacity.")] = True,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """A grid with tolled arcs, for `toll` (Brotcorne et al.)."""
    from fleetsim_app import console, output
    from scenarios import tolls

    folder = output.choose_folder(out, "grid", overwrite=overwrite)
    grid = tolls.generate_tolls(
        rows, columns, pairs=pairs, tolled_share=tolled_share, levels=levels, seed=seed
    )
    with output.staged(folder) as staging:
        tolls.save_tolls(grid, staging)
    if as_json:
        arcs = {"arcs": len(grid.arcs), "tolled_arcs": grid.arcs.tolled.sum()}
        console.say_json({"out": folder, "nodes": len(grid.nodes), **arcs, "pairs": pairs})
    else:
        console.say_next("toll", folder)
