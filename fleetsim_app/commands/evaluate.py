"""`fleetsim evaluate`: price sets and policies compared on the same random loads."""

from contextlib import nullcontext
from typing import Annotated

import typer

from fleetsim_app import options


def evaluate(
    scenario: options.ScenarioFolder,
    prices: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help=f"{options.RULES_HELP} Repeat.", show_default="today"),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="P", help=f"{options.POLICY_HELP} Repeat.", show_default="adp"),
    ] = None,
    replications: Annotated[int, typer.Option(min=2, metavar="N", help="Simulated runs.")] = 500,
    hindsight: Annotated[
        bool,
        typer.Option(
            "--hindsight", help="Also give each profit as a share of the best with loads known."
        ),
    ] = False,
    warm_up: options.WarmUp = None,
    solver: options.Solver = "compiled",
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Compare price sets and policies on the same loads.

    Each price set meets each policy, and each later result is compared with the first.
    """
    from fleetsim_app import choices, comparison_job, console, output
    from fleetsim_app.executors.cluster import cluster
    from fleetsim_app.reports.comparison import comparison_report
    from fleetsim_app.user_code import prints_aside
    from scenarios import load

    problem = load(scenario, notify=console.note)
    price_words, policy_words = prices or ["today"], policy or ["adp"]
    inputs = [scenario, *choices.files_named([*price_words, *policy_words])]
    folder = output.choose_folder(out, "comparison", overwrite=overwrite, inputs=inputs)
    connection = nullcontext() if scheduler is None else cluster(scheduler, console.note)
    with connection as remote, prints_aside(), console.progress_display() as progress:
        job = comparison_job.Job(
            problem, replications, solver, seed, workers, progress, remote, warm_up
        )
        result = job.run(price_words, policy_words, hindsight=hindsight)
    report = comparison_report(result, scenario.resolve().name)
    output.save_result(folder, "evaluate", result, report, seed=seed)
    if as_json:
        console.say_json({**result.summary(), "out": folder})
    else:
        comparison_job.say_comparison(result, folder)
