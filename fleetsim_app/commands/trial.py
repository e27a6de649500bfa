"""`fleetsim trial`: a price test that measures the elasticity."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fleetsim_app import options
from fleetsim_app.options import flag

if TYPE_CHECKING:
    from pricing import TrialResult


def trial(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder of `optimize`.")],
    weeks: Annotated[int, flag("N", "How long the test runs.")] = 8,
    change: Annotated[str, flag("PERCENT", "How far each rate goes up or down.")] = "5%",
    around: Annotated[
        Literal["today", "run"], flag(None, "The rates to move away from.")
    ] = "today",
    hold: Annotated[
        Path | None, flag("FILE", "Lanes that keep today's rate, by origin and destination.")
    ] = None,
    replications: Annotated[
        int | None, flag("N", "Simulated runs for the cost.", "200, or 20 for a slow policy")
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Design a price test that measures the elasticity.

    Some lanes go up and others down, at random. Afterwards `fit --trial` reads the answer.
    """
    from fleetsim_app import console
    from fleetsim_app.trial_job import trial_for_run

    with console.progress_display() as progress:
        saved = trial_for_run(
            run,
            weeks,
            out,
            change=options.share(change, "--change"),
            around=around,
            hold=hold,
            replications=replications,
            seed=seed,
            workers=workers,
            overwrite=overwrite,
            progress=progress,
        )
    console.note(*saved.notes)
    if as_json:
        summary = saved.result.summary()
        console.say_json({**summary, "notes": saved.notes, "out": saved.folder})
        return
    _say_result(saved.result, "today's" if around == "today" else "the run's")
    console.say(f"\nRate sheet: {saved.folder / 'rate-sheet.xlsx'}")
    flags = console.command_line("--trial", saved.folder, "--trial-start", "YYYY-MM-DD")
    console.say(f"Afterwards, fit the longer history as before, and add {flags}")


def _say_result(result: "TrialResult", centre: str) -> None:
    from fleetsim_app.console import say
    from scenarios.tables.names import counted

    summary, precision, scenario = result.summary(), result.precision, result.design.scenario
    say(
        f"For {counted(summary['weeks'], 'week')}, {summary['lanes_up']:,} of "
        f"{len(scenario.lanes):,} lanes go up {result.change * 100:g}% from {centre} rates, "
        f"{summary['lanes_down']:,} go down, and {summary['lanes_held']:,} are held.\n"
    )
    if math.isfinite(precision.margin):
        say(
            f"Precision  the elasticity to within ± {precision.margin:.2f}, from "
            f"{precision.loads:,.0f} loads and {precision.past_weeks:.0f} weeks of history"
        )
        if precision.steady_margin < 0.9 * precision.margin:
            say(f"           ± {precision.steady_margin:.2f} if lanes did not drift by themselves")
    say(f"Cost       {result.cost} in all, at an elasticity of {precision.elasticity:.2g}")
    if result.sensitive_cost and scenario.elasticity_range:
        highest = precision.elasticity * scenario.elasticity_range[1]
        say(f"           {result.sensitive_cost} if it is {highest:.2g}")
    lowest = min(cost.mean for cost in (result.cost, result.sensitive_cost) if cost)
    gain = "; a cost below zero is a gain" if lowest < 0 else ""
    say(f"95% intervals; costs are against {centre} rates, on {result.replications:,} runs{gain}")
