"""`fleetsim generate history`: a made-up export to try `fit` on."""

import math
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
    from scenarios.hauled_history import hauled_history
    from scenarios.history import as_export, make_history
    from scenarios.tables import write_csv

    if quotes and demand == "hauled":
        raise typer.BadParameter("quotes are all the demand; leave one out", param_hint="--demand")
    inputs = [path for path in (scenario, trial) if path]
    folder = output.choose_folder(out, "history", overwrite=overwrite, inputs=inputs)
    truth = scenarios.load(scenario, notify=console.note) if scenario else committed_example()
    truth = truth if elasticity is None else truth.with_elasticity(elasticity)
    world = scenarios.KnownWorld(truth, weeks=math.ceil(days / 7), quotes=quotes, seed=seed)
    design = scenarios.load_trial(trial) if trial else None
    is_hauled = demand == "hauled" if demand else truth.refusal_costs.any() and not quotes
    if is_hauled:
        then = (7 * design.weeks, world.prices(design)) if design else None
        with console.progress_display() as progress:
            span = 7 * world.weeks if design else days
            history = hauled_history(truth, days=span, then=then, seed=seed, progress=progress)
    elif design:
        history = world.history(design)
    else:
        history = make_history(truth, days=days, quotes=quotes, seed=seed)
    history = history if clean else as_export(history, seed=seed)
    places = truth.locations
    points = pd.DataFrame({"place": places.names, "lat": places.lat, "lon": places.lon}).dropna()
    command = ["fit", str(folder / "history.csv")]
    with output.staged(folder) as staging:
        write_csv(history, staging / "history.csv")
        if len(points):
            write_csv(points, staging / "places.csv")
            command += ["--locations", str(folder / "places.csv")]
    command += ["--vehicles", str(truth.fleet)]
    command += [f"--cost-per-{truth.unit}", f"{truth.cost_per_mile:g}"]
    command += [] if is_hauled or quotes else ["--demand", "offered"]
    start = str(world.trial_start) if trial else None
    command += ["--trial", str(trial), "--trial-start", start] if start else []
    if as_json:
        console.say_json({"rows": len(history), "trial_start": start, "out": folder})
    else:
        console.say(f"Wrote {len(history):,} made-up rows.")
        console.say_next(*command)
