"""`fleetsim route`: prices and routes on a network, and `fleetsim generate routing`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fleetsim_app import options
from fleetsim_app.options import flag

if TYPE_CHECKING:
    from pricing.routing import RoutingResult

_CURVES = "logit, constant, kinked or power demand."


def _tntp(metavar: str, text: str, default: str) -> Any:
    return flag(metavar, f"TNTP: {text}", default)


def route(
    network: Annotated[
        Path,
        typer.Argument(
            metavar="NETWORK", help="A folder with arcs.csv and demands.csv, or NAME_net.tntp."
        ),
    ],
    method: Annotated[str, flag("NAME", "exact, frank-wolfe or primal-dual.")] = "exact",
    time_limit: options.TimeLimit = None,
    tolerance: Annotated[
        float, flag("SHARE", "Stop when profit is this close to the bound.")
    ] = 1e-6,
    iterations: Annotated[int, flag("N", "Stop after so many.")] = 10_000,
    step_rule: Annotated[
        str, flag("NAME", "For primal-dual: strongly-concave or square-root.")
    ] = "strongly-concave",
    baselines: Annotated[
        bool, typer.Option(help="Compare with pricing only, and with pricing then routing.")
    ] = True,
    measure: Annotated[
        bool, typer.Option("--measure", help="Trace a published method's distance from optimum.")
    ] = False,
    max_time: Annotated[
        float | None, flag("TIME", "The longest that any path may take, in the arcs' unit.", False)
    ] = None,
    max_legs: Annotated[int | None, flag("N", "The most arcs that a path may have.", False)] = None,
    ignore_capacities: Annotated[
        bool, typer.Option("--ignore-capacities", help="Let every open arc carry any volume.")
    ] = False,
    trips: Annotated[Path | None, _tntp("FILE", "the trip table.", "NAME_trips.tntp")] = None,
    markup: Annotated[float | None, _tntp("SHARE", "today's price over cost.", "0.5")] = None,
    elasticity: Annotated[
        float | None, _tntp("NUMBER", "percent of trips lost for 1% more price.", "2")
    ] = None,
    cost: Annotated[str | None, _tntp("NAME", "a link's time or length.", "time")] = None,
    curve: Annotated[str | None, _tntp("NAME", _CURVES, "a straight line")] = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Price and route demand on a network with capacities."""
    from fleetsim import InputError
    from fleetsim.fields import RowError
    from fleetsim_app import console, output
    from fleetsim_app.reports.routing import routing_report
    from pricing import routing
    from scenarios.routing import load_routing

    settings = routing.RoutingSettings(
        tolerance=tolerance,
        iterations=iterations,
        step_rule=step_rule,
        baselines=baselines,
        measure=measure,
    )
    notes: list[str] = []
    problem = load_routing(
        network,
        trips=trips,
        markup=markup,
        elasticity=elasticity,
        cost=cost,
        curve=curve,
        max_time=max_time,
        max_legs=max_legs,
        ignore_capacities=ignore_capacities,
        notify=notes.append,
    )
    if ignore_capacities:
        notes.append("Capacities are ignored, except that an arc with none stays closed.")
    inputs = [path for path in (network, trips) if path]
    folder = output.choose_folder(out, "route", overwrite=overwrite, inputs=inputs)
    console.note(*notes)
    try:
        with console.progress_display() as progress:
            result = routing.route(
                problem, method=method, time_limit=time_limit, settings=settings, progress=progress
            )
    except RowError as error:
        # The message names the pair, and an index from 0 would be taken for a row of the file.
        raise InputError(error.problem, network) from None
    console.note(*result.notes)
    report = routing_report(result, network.resolve().name, notes)
    output.save_result(folder, "route", result, report, settings=settings, notes=notes)
    if as_json:
        console.say_json({**result.summary(), "out": folder})
    else:
        _say(result, folder)


def _say(result: "RoutingResult", folder: Path) -> None:
    from fleetsim_app.console import say, say_table
    from fleetsim_app.reports.networks import amount, percent
    from fleetsim_app.reports.routing import headlines

    say_table([(each.label, each.value, each.note) for each in headlines(result)], left=3)
    if result.baselines:
        rows = [
            (
                row["setting"].capitalize(),
                amount(row["profit"]),
                percent(row["gain"], "+"),
                percent(row["capacity_use"]),
            )
            for row in result.summary()["comparison"]
        ]
        say()
        say_table(rows, ("Setting", "Profit", "Gain", "Capacity use"))
    say(f"\nPrices: {folder / 'prices.csv'}\nReport: {folder / 'report.html'}")


def generate_routing(
    nodes: Annotated[int, flag("N", "Every two are joined by arcs.")] = 10,
    intercepts: Annotated[tuple[int, int], flag("LOW HIGH", "The prices at which demand ends.")] = (
        11,
        15,
    ),
    kinked: Annotated[bool, typer.Option("--kinked", help="Bend each demand curve.")] = False,
    curve: Annotated[str | None, flag("NAME", f"Give pairs {_CURVES}", "a straight line")] = None,
    timed: Annotated[bool, typer.Option("--timed", help="Give each arc a time.")] = False,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """A network for `route` (Bumpensanti et al.)."""
    from fleetsim_app import console, output
    from scenarios import routing

    folder = output.choose_folder(out, "network", overwrite=overwrite)
    problem = routing.generate_routing(
        nodes, intercepts=intercepts, kinked=kinked, curve=curve, timed=timed, seed=seed
    )
    with output.staged(folder) as staging:
        routing.save_routing(problem, staging)
    if as_json:
        sizes = {"nodes": nodes, "arcs": len(problem.arcs), "pairs": len(problem.demands)}
        console.say_json({"out": folder, **sizes})
    else:
        console.say_next("route", folder)
