"""`fleetsim optimize` and `fleetsim demo`: prices and a policy, into a run folder."""

import time
from pathlib import Path
from typing import Annotated

import typer

from fleetsim_app import options


def optimize(
    scenario: options.ScenarioFolder,
    vary: Annotated[
        str | None,
        typer.Option(
            metavar="HOW",
            help="Which periods share a rate: period (none), lane (all), weekend (weekdays, and "
            "weekends), a number N (each N in turn), or blocks as in 1-5,6-7 or 2-6,7+1.",
            show_default="period, or as today's rates vary if the scenario repeats",
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, fluid, topaloglu-powell; for known loads deterministic, king-topaloglu.",
        ),
    ] = "auto",
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change one of the method's settings."),
    ] = None,
    policy: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The dispatch policy to price for: adp (trained along with the rates), myopic, "
            "rolling[:N], a run folder or file.py:name.",
        ),
    ] = "adp",
    solver: options.Solver = "compiled",
    start: Annotated[
        str | None,
        typer.Option(
            metavar="PRICES",
            help=f"Where the search begins: {options.PRICES_HELP}",
            show_default="the method's own",
        ),
    ] = None,
    hedge: Annotated[
        str,
        typer.Option(
            metavar="LOW:HIGH|none",
            help="Find rates that lose at no elasticity between these multiples of the scenario's, "
            "as in 0.5:2.",
            show_default="the scenario's elasticity_range",
        ),
    ] = "scenario",
    spot: Annotated[
        bool,
        typer.Option("--spot", help="Also find rates that answer to where the vehicles are."),
    ] = False,
    lock: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Hold the lanes of this table (origin, destination, rate) at its rates, and "
            "price the rest around them.",
        ),
    ] = None,
    replications: Annotated[
        int | None,
        typer.Option(
            min=2, metavar="N", help="Simulated runs to report on.", show_default="50 to 2,000"
        ),
    ] = None,
    time_limit: options.TimeLimit = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on the search that was cut short in --out.")
    ] = False,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Find lane rates and a dispatch policy, and what they earn."""
    started = time.perf_counter()
    from fleetsim_app import choices, console, pricing_job
    from fleetsim_app.user_code import prints_aside
    from scenarios import load, load_locks

    settings = choices.choose_settings(method, choices.parse_assignments(setting or ()))
    problem = load(scenario, notify=console.note)
    with prints_aside():
        given = choices.given_policy(policy, problem)
    job = pricing_job.Job(
        problem,
        scenario.resolve().name,
        method,
        vary,
        settings,
        seed,
        source=scenario,
        policy=given,
        policy_word=policy,
        solver=solver,
        start=None if start is None else choices.choose_prices(start, problem, console.note),
        locked={} if lock is None else load_locks(lock, problem, notify=console.note),
        hedge=hedge,
        spot=spot,
    )
    named = [word for word in (policy, start) if word not in (None, "adp", "today")]
    inputs = [scenario, *choices.files_named(filter(None, named)), *filter(None, [lock])]
    folder = job.folder(out, overwrite=overwrite, resume=resume, inputs=inputs)
    job.run(folder, replications, pricing_job.time_left(time_limit, started), workers, as_json)


def demo(
    seed: options.Seed = 0,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Price a bundled, made-up carrier from start to finish."""
    from fleetsim_app import console, output, pricing_job
    from scenarios.demo import fitted_example

    if out is not None and not overwrite:
        output.choose_folder(out, "run")
    with console.progress_display() as progress:
        carrier = fitted_example(workers=workers, progress=progress)
    job = pricing_job.Job(carrier, "Example carrier", seed=seed)
    folder = job.folder(out, overwrite=overwrite)
    job.run(folder, workers=workers, as_json=as_json)
