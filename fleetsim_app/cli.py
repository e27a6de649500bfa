"""The `fleetsim` command: its list of sub-commands, and how errors end it."""

import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from fleetsim_app.commands import (
    evaluate,
    fit,
    generate,
    generate_history,
    optimize,
    plan,
    price,
    quote,
    revise_toll,
    robust_toll,
    route,
    simulate,
    study,
    toll,
    trial,
)
from fleetsim_app.commands.app import serve

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Plain help, since drawing boxes takes longer than the rest of start-up.
    rich_markup_mode=None,
)
app.command()(optimize.demo)
app.command("app")(serve)
app.command()(price.price)
app.command()(fit.fit)
app.command()(optimize.optimize)
app.command()(evaluate.evaluate)
app.command()(quote.quote)
app.command()(plan.plan)
app.command()(trial.trial)
app.command()(simulate.simulate)
app.command()(study.study)
app.command("route")(route.route)
app.command()(toll.toll)
app.command("robust-toll")(robust_toll.robust_toll)
app.command("revise-toll")(revise_toll.revise_toll)
app.command("replay-toll")(revise_toll.replay_toll)
generate.app.command("history")(generate_history.generate_history)
generate.app.command("day")(plan.generate_day)
generate.app.command("known-loads")(generate.generate_known_loads)
generate.app.command("routing")(route.generate_routing)
generate.app.command("tolls")(toll.generate_tolls)
generate.app.command("robust")(robust_toll.generate_robust)
app.add_typer(generate.app, name="generate")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"fleetsim {version('fleetsim')}")
        raise typer.Exit


@app.callback()
def fleetsim(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Lane prices for freight carriers, tested by simulating the fleet that hauls them."""


def main() -> None:
    """Run the command. Bad input exits 2, and a solver's or the disk's failure 1, in one line."""
    # fleetsim spreads whole paths over the cores; BLAS threads on top would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Redirected on Windows, output is in a code page that lacks most of the world's letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", 1)
    except Exception as error:
        from fleetsim import FleetsimError, InputError

        if not isinstance(error, FleetsimError):
            raise
        _fail(str(error), 2 if isinstance(error, InputError) else 1)


def _fail(message: str, code: int) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    sys.exit(code)
