"""`fleetsim generate`: the papers' random instances. The other problems add sub-commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim_app import options

if TYPE_CHECKING:
    from fleetsim import Scenario

app = typer.Typer()


@app.callback(invoke_without_command=True)
def generate(
    context: typer.Context,
    locations: Annotated[int, typer.Option(metavar="N", help="The paper has 20 or 40.")] = 20,
    periods: Annotated[int, typer.Option(metavar="N", help="The paper has 7 or 21.")] = 7,
    vehicles: Annotated[int, typer.Option(metavar="N", help="The paper has 50, 100 or 250.")] = 100,
    nonlinear: Annotated[bool, typer.Option("--nonlinear", help="Bend each demand curve.")] = False,
    lanes: Annotated[
        int | None, typer.Option(metavar="N", help="How many.", show_default="every pair")
    ] = None,
    loads: Annotated[float, typer.Option(metavar="N", help="A period, at today's rates.")] = 100,
    cost_per_mile: Annotated[float, typer.Option(metavar="C", help="Loaded or empty.")] = 0.5,
    miles_per_period: Annotated[
        float | None,
        typer.Option(metavar="M", help="How far a vehicle gets.", show_default="anywhere"),
    ] = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a random fleet scenario, or another kind of problem.

    Without a command, the scenario is of the kind that Topaloglu and Powell test on.
    """
    if context.invoked_subcommand is not None:
        for name in context.params:
            if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE":
                raise typer.BadParameter(f"put the flags after '{context.invoked_subcommand}'")
        return
    import scenarios
    from fleetsim_app import output

    folder = output.choose_folder(out, "scenario", overwrite=overwrite)
    scenario = scenarios.generate(
        locations,
        periods,
        vehicles,
        nonlinear=nonlinear,
        lanes=lanes,
        loads=loads,
        cost_per_mile=cost_per_mile,
        miles_per_period=miles_per_period,
        seed=seed,
    )
    _write(scenario, folder, as_json)


def generate_known_loads(
    locations: Annotated[int, typer.Option(metavar="N", help="The paper has 3 to 20.")] = 20,
    periods: Annotated[int, typer.Option(metavar="N", help="The paper has 3 or 28.")] = 28,
    vehicles: Annotated[int, typer.Option(metavar="N", help="The paper has 10 to 1,000.")] = 100,
    loads_per_lane: Annotated[float, typer.Option(metavar="N", help="A period, on average.")] = 5,
    cost_per_mile: Annotated[float, typer.Option(metavar="C", help="Loaded or empty.")] = 0.5,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Busy lanes with known loads (King and Topaloglu)."""
    import scenarios
    from fleetsim_app import output

    folder = output.choose_folder(out, "scenario", overwrite=overwrite)
    scenario = scenarios.generate_known_loads(
        locations,
        periods,
        vehicles,
        loads_per_lane=loads_per_lane,
        cost_per_mile=cost_per_mile,
        seed=seed,
    )
    _write(scenario, folder, as_json, "--method", "deterministic")


def _write(scenario: "Scenario", folder: Path, as_json: bool, *flags: str) -> None:
    import scenarios
    from fleetsim_app import console, output

    with output.staged(folder) as staging:
        scenarios.save(scenario, staging)
    if as_json:
        sizes = {"locations": len(scenario.locations), "lanes": len(scenario.lanes)}
        console.say_json({**sizes, "out": folder})
    else:
        console.say_next("optimize", folder, *flags)
