"""`fleetsim study`: a grid of scenarios, prices, policies and seeds."""

from pathlib import Path
from typing import Annotated

import typer

from fleetsim_app import options


def study(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE.toml",
            help="A study file, or a bundled example: fleet-sizing, policies-against-prices.",
        ),
    ],
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", show_default="runs/FILE", help="Where to write, or to carry on."
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard what is saved in --out and start again.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Run a grid of scenarios, prices, policies and seeds. A rerun does only what is missing."""
    from fleetsim_app import console
    from fleetsim_app.studies import run_study, terminal
    from fleetsim_app.user_code import prints_aside

    try:
        with prints_aside(), console.progress_display() as progress:
            result = run_study(
                file,
                out,
                workers=workers,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=progress,
                notify=console.note,
            )
    except KeyboardInterrupt:
        console.note("Stopped. Finished cells are saved; run this again, without --overwrite.")
        raise
    if as_json:
        console.say_json({**result.summary(), "out": result.folder})
    else:
        terminal.say_study(result)
    if result.failed:
        terminal.note_failures(result)
        raise typer.Exit(1)
