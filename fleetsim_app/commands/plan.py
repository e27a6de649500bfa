"""`fleetsim plan`: today's moves and rates for the real fleet, and made-up files to try it on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim_app import options

if TYPE_CHECKING:
    from fleetsim_app.plan_job import SavedPlan

_ROWS_SHOWN = 3

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder of `optimize`.")]
Date = Annotated[str | None, options.flag("D", "The day to plan, as in 2025-03-31.", "today")]


def plan(
    run: RunFolder,
    trucks: Annotated[Path, options.flag("FILE", "Where and when each truck is free.")],
    loads: Annotated[Path, options.flag("FILE", "The loads that are booked or on offer.")],
    date: Date = None,
    period: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="The run's period to start in.", show_default="the date's"
        ),
    ] = None,
    policy: Annotated[str | None, options.flag("NAME", options.POLICY_HELP, "the run's")] = None,
    truck_column: Annotated[
        list[str] | None,
        options.flag(
            "ROLE=HEADER",
            "The trucks' header for a role: id, place, state, lat, lon, date, time, equipment or "
            "status. Repeat for each.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        options.flag(
            "ROLE=HEADER",
            "The loads' header for a role: id, origin, destination, date, time, miles, equipment, "
            "status, or the price as revenue (per load) or rate (per mile). Repeat for each.",
        ),
    ] = None,
    equipment: Annotated[
        str | None, options.flag("KIND", "The equipment of rows that give none.", "the busiest")
    ] = None,
    locations: Annotated[
        Path | None, options.flag("FILE", "Places with their lat and lon, to find their markets.")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    day_first: options.DayFirst = None,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Plan today from where the trucks really are.

    Says which truck takes which load, what to decline, what to move empty, and today's spot rates.
    """
    from fleetsim_app import console
    from fleetsim_app.plan_job import plan_files
    from scenarios import ReadOptions
    from scenarios.shipments import parse_column_flags

    saved = plan_files(
        run,
        trucks,
        loads,
        out,
        date=date,
        period=None if period is None else period - 1,
        policy=policy,
        truck_columns=parse_column_flags(truck_column or ()),
        columns=parse_column_flags(column or ()),
        locations=locations,
        equipment=equipment,
        options=ReadOptions(encoding=encoding, decimal=decimal, day_first=day_first),
        workers=workers,
        overwrite=overwrite,
    )
    console.note(*saved.notes)
    if as_json:
        files = {"workbook": saved.workbook, "report": saved.report, "out": saved.folder}
        console.say_json(saved.summary() | files)
    else:
        _say_plan(saved)


def _say_plan(saved: "SavedPlan") -> None:
    from fleetsim_app.console import say
    from fleetsim_app.reports.plan_tables import DatedPlan

    dated = DatedPlan(saved.plan, saved.day)
    summary, faults = dated.summary(), dated.needing_attention()
    say(f"Plan for {dated.title}\n")
    for name in ("trucks", "loads"):
        counts = dict(summary[name])
        total = counts.pop("total")
        parts = [f"{count:,} {word.replace('_', ' ')}" for word, count in counts.items() if count]
        say(f"{name.capitalize()}: {total:,}" + f" ({', '.join(parts)})" * bool(parts))
    for what, name, _, problem in faults.head(_ROWS_SHOWN).itertuples(index=False):
        say(f"  {what} {name}: {problem}")
    if len(faults) > _ROWS_SHOWN:
        say(f"  {len(faults) - _ROWS_SHOWN:,} more are in the workbook.")
    say(f"\nWorkbook: {saved.workbook}\nPage:     {saved.report}")


def generate_day(
    run: RunFolder,
    date: Date = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Made-up trucks and loads for a run's carrier, for `plan`."""
    import datetime as dt

    from fleetsim_app import console, output, runs
    from fleetsim_app.plan_job import playable_policy
    from scenarios.day import Clock, day_tables, example_day
    from scenarios.day.clock import as_moment
    from scenarios.tables import write_csv

    finished = runs.load_run(run)
    folder = output.choose_folder(out, "day", overwrite=overwrite, inputs=[run])
    scenario, policy = finished.scenario, playable_policy(finished.policy)[0]
    clock = Clock.at(scenario, as_moment(date or dt.date.today()))
    trucks, loads = example_day(scenario, finished.prices, policy, clock, seed=seed)
    files = {"trucks": folder / "trucks.csv", "loads": folder / "loads.csv"}
    with output.staged(folder) as staging:
        for file, table in zip(
            files.values(), day_tables(scenario, trucks, loads, clock), strict=True
        ):
            write_csv(table, staging / file.name)
    if as_json:
        console.say_json({**files, "date": clock.stamp, "out": folder})
    else:
        console.say(f"Wrote {len(trucks):,} made-up trucks and {len(loads):,} loads.")
        flags = ("--trucks", files["trucks"], "--loads", files["loads"], "--date", clock.stamp)
        console.say_next("plan", run, *flags)
