"""`fleetsim route`: prices and routes on a network, and `fleetsim generate routing`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fleetsim_app.options import Json, Out, Overwrite, Seed, TimeLimit

if TYPE_CHECKING:
    from pricing.routing import RoutingResult


def _tntp(metavar: str, text: str, default: str) -> Any:
    return typer.Option(metavar=metavar, help=f"TNTP: {text}", show_default=default)


def route(
    network: Annotated[
        Path, typer.Argument(help="A folder with arcs.csv and demands.csv, or NAME_net.tntp.")
    ],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="exact, frank-wolfe or primal-dual.")
    ] = "exact",
    time_limit: TimeLimit = None,
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="Stop when profit is this close to the bound.")
    ] = 1e-6,
    iterations: Annotated[int, typer.Option(metavar="N", help="Stop after so many.")] = 10_000,
    step_rule: Annotated[
        str, typer.Option(metavar="NAME", help="For primal-dual: strongly-concave or square-root.")
    ] = "strongly-concave",
    baselines: Annotated[
        bool, typer.Option(help="Compare with pricing only, and with pricing then routing.")
    ] = True,
    measure: Annotated[
        bool, typer.Option("--measure", help="Trace a published method's distance from optimum.")
    ] = False,
    trips: Annotated[Path | None, _tntp("FILE", "the trip table.", "NAME_trips.tntp")] = None,
    markup: Annotated[float | None, _tntp("SHARE", "today's price over cost.", "0.5")] = None,
    elasticity: Annotated[
        float | None, _tntp("NUMBER", "percent of trips lost for 1% more price.", "2")
    ] = None,
    cost: Annotated[str | None, _tntp("NAME", "a link's time or length.", "time")] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Set prices and route the demand that they bring, within the capacities of a network."""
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
        network, trips=trips, markup=markup, elasticity=elasticity, cost=cost, notify=notes.append
    )
    inputs = [path for path in (network, trips) if path]
    folder = output.choose_folder(out, "route", overwrite=overwrite, inputs=inputs)
    for note in notes:
        console.note(note)
    with console.progress_display() as progress:
        result = routing.route(
            problem, method=method, time_limit=time_limit, settings=settings, progress=progress
        )
    for note in result.notes:
        console.note(note)
    with output.staged(folder) as staging:
        report = routing_report(result, network.resolve().name, notes)
        output.write_result(staging, "route", result, report, settings=settings, notes=notes)
    if json:
        console.say_json({**result.summary(), "out": folder})
    else:
        _say(result, folder)


def _say(result: "RoutingResult", folder: Path) -> None:
    from fleetsim_app.console import say, say_table
    from fleetsim_app.reports.routing import amount, headlines, percent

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
    nodes: Annotated[int, typer.Option(metavar="N", help="Every two are joined by arcs.")] = 10,
    intercepts: Annotated[
        tuple[int, int], typer.Option(metavar="LOW HIGH", help="The prices at which demand ends.")
    ] = (11, 15),
    kinked: Annotated[bool, typer.Option("--kinked", help="Bend each demand curve.")] = False,
    seed: Seed = 0,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """A network with capacities, for `fleetsim route` (Bumpensanti et al.)."""
    from fleetsim_app import console, output
    from scenarios import routing

    folder = output.choose_folder(out, "network", overwrite=overwrite)
    problem = routing.generate_routing(nodes, intercepts=intercepts, kinked=kinked, seed=seed)
    with output.staged(folder) as staging:
        routing.save_routing(problem, staging)
    if json:
        sizes = {"nodes": nodes, "arcs": len(problem.arcs), "pairs": len(problem.demands)}
        console.say_json({"out": folder, **sizes})
    else:
        console.say(f"Next: fleetsim route {shlex.quote(str(folder))}")
