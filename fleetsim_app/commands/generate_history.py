"""`fleetsim generate history`: a made-up export to try `fit` on."""

from pathlib import Path
from typing import Annotated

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
    quotes: Annotated[bool, typer.Option("--quotes", help="Lost quotes as well as won.")] = False,
    clean: Annotated[bool, typer.Option("--clean", help="Without a real file's faults.")] = False,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """A made-up history of loads and its places, for `fit`."""
    import pandas as pd

    import scenarios
    from fleetsim_app import console, output
    from scenarios.history import as_export, make_history
    from scenarios.tables import write_csv

    inputs = [scenario] if scenario else []
    folder = output.choose_folder(out, "history", overwrite=overwrite, inputs=inputs)
    truth = scenarios.load(scenario, notify=console.note) if scenario else scenarios.example()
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
    if as_json:
        console.say_json({"rows": len(history), "out": folder})
    else:
        console.say(f"Wrote {len(history):,} made-up rows.")
        console.say_next(*command)
