"""`fleetsim generate history`: a made-up export to try `fit` on."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from fleetsim_app import options


def generate_history(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="SCENARIO", help="The truth to draw from.", show_default="the example"
        ),
    ] = None,
    days: Annotated[int, typer.Option(min=1, metavar="N", help="The history's length.")] = 182,
    demand: Annotated[
        Literal["hauled", "offered"] | None,
        options.flag(
            None,
            "The loads that a simulated fleet hauled, or all those on offer.",
            "hauled if the scenario has a refusal cost, as the example has",
        ),
    ] = None,
    quotes: Annotated[bool, typer.Option("--quotes", help="Lost quotes as well as won.")] = False,
    clean: Annotated[bool, typer.Option("--clean", help="Without a real file's faults.")] = False,
    elasticity: Annotated[
        float | None, options.flag("E", "The true elasticity.", "the scenario's")
    ] = None,
    trial: Annotated[
        Path | None, options.flag("DIR", "Go on through the weeks of this price test.")
    ] = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """A made-up history of loads and its places, for `fit`."""
    import pandas as pd

    import scenarios
    from fleetsim_app import console, output
    from scenarios.example_carrier import committed_example
    from scenarios.made_up_history import is_hauled, world_of
    from scenarios.tables import write_csv

    inputs = [path for path in (scenario, trial) if path]
    folder = output.choose_folder(out, "history", overwrite=overwrite, inputs=inputs)
    truth = scenarios.load(scenario, notify=console.note) if scenario else committed_example()
    truth = truth if elasticity is None else truth.with_elasticity(elasticity)
    design = scenarios.load_trial(trial) if trial else None
    with console.progress_display() as progress:
        history = scenarios.generate_history(
            truth,
            days=days,
            demand=demand,
            quotes=quotes,
            trial=design,
            clean=clean,
            seed=seed,
            progress=progress,
        )
    places = truth.locations
    points = pd.DataFrame({"place": places.names, "lat": places.lat, "lon": places.lon}).dropna()
    command = ["fit", str(folder / "history.csv")]
    with output.staged(folder) as staging:
        write_csv(history, staging / "history.csv")
        if len(points):
            write_csv(points, staging / "places.csv")
            command += ["--locations", str(folder / "places.csv")]
    command += ["--vehicles", str(truth.fleet)]
    command += [f"--cost-per-{truth.unit}", f"{truth.mile_costs.mean():g}"]
    command += [] if is_hauled(truth, demand, quotes) or quotes else ["--demand", "offered"]
    start = str(world_of(truth, days, quotes, seed).trial_start) if trial else None
    command += ["--trial", str(trial), "--trial-start", start] if start else []
    if as_json:
        console.say_json({"rows": len(history), "trial_start": start, "out": folder})
    else:
        console.say(f"Wrote {len(history):,} made-up rows.")
        console.say_next(*command)
