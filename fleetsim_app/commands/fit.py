"""`fleetsim fit`: a load history into a scenario folder."""

import shlex
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from fleetsim_app import options

if TYPE_CHECKING:
    from scenarios import FitResult


def _flag(text: str, metavar: str | None = None, default: str | bool = True) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=default)


def _day(text: str) -> Any:
    return typer.Option(help=text, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")


def fit(
    history: Annotated[Path, typer.Argument(help="A table with a row per load, or per quote.")],
    vehicles: Annotated[int, _flag("The size of the fleet.", "N")],
    cost_per_mile: Annotated[
        float | None, _flag("What a mile costs, loaded or empty.", "C")
    ] = None,
    cost_per_km: Annotated[float | None, _flag("Or what a kilometre costs.", "C")] = None,
    locations: Annotated[Path | None, _flag("Places with their lat and lon.", "FILE")] = None,
    column: Annotated[
        list[str] | None,
        _flag(
            "The header for a role: date, origin, destination, miles, revenue (per load), "
            "rate (per mile), won. Repeat for each. ROLE= rules a role out.",
            "ROLE=HEADER",
        ),
    ] = None,
    markets: Annotated[int | None, _flag("Group the places into N markets.", "N")] = None,
    period: Annotated[str, _flag("The length of a period, as 15min, 1h or 1d.", "LENGTH")] = "1d",
    cycle: Annotated[
        Literal["day", "week"] | None,
        _flag("After how long demand repeats.", default="week, or day for periods under 6h"),
    ] = None,
    horizon: Annotated[int | None, _flag("End after N periods, and do not repeat.", "N")] = None,
    miles_per_period: Annotated[
        float | None, _flag("How far a vehicle gets.", "M", "500 a day, or 12 an hour in town")
    ] = None,
    km_per_period: Annotated[float | None, _flag("The same in kilometres.", "K")] = None,
    elasticity: Annotated[
        float | None,
        _flag("The % of volume lost for 1% more price.", "E", "from quotes, or else 3"),
    ] = None,
    curve: Annotated[
        Literal["power", "constant", "logit", "kinked"] | None,
        _flag("The form of demand.", default="logit from quotes, or else power, a line"),
    ] = None,
    max_change: Annotated[str, _flag("How far rates may move, or 'none'.", "PERCENT")] = "15%",
    scale: Annotated[float, _flag("Multiply volumes, for a sample or a market share.", "X")] = 1.0,
    since: Annotated[datetime | None, _day("Use no load before this day.")] = None,
    until: Annotated[datetime | None, _day("Use no load after this day.")] = None,
    unit: Annotated[Literal["mile", "km"] | None, _flag("The history's unit of distance.")] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    day_first: options.DayFirst = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Turn a history of loads into a scenario."""
    import scenarios
    from fleetsim_app import console, output
    from scenarios.shipments import parse_column_flags

    settings = scenarios.FitSettings(
        markets=markets,
        period=period,
        cycle=cycle,
        horizon=horizon,
        miles_per_period=miles_per_period,
        km_per_period=km_per_period,
        unit=unit,
        elasticity=elasticity,
        curve=curve,
        max_change=_share(max_change),
        scale=scale,
        since=since,
        until=until,
        reading=scenarios.ReadOptions(
            sheet=sheet, encoding=encoding, decimal=decimal, day_first=day_first
        ),
    )
    inputs = [history, *([locations] if locations else [])]
    folder = output.choose_folder(out, "scenario", overwrite=overwrite, inputs=inputs)
    with console.progress_display() as progress:
        result = scenarios.fit(
            history,
            vehicles=vehicles,
            cost_per_mile=cost_per_mile,
            cost_per_km=cost_per_km,
            locations=locations,
            columns=parse_column_flags(column or ()),
            settings=settings,
            progress=progress,
        )
    with output.staged(folder) as staging:
        _write(result, staging)
    for note in result.notes:
        console.note(note)
    if as_json:
        console.say_json({**result.summary(), "out": folder})
    else:
        _say_summary(result, folder)


def _share(text: str) -> float | None:
    """15%, 15 and 0.15 are the same share."""
    if text.strip().lower() == "none":
        return None
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        raise typer.BadParameter(
            "give a percentage, as in 15%", param_hint="--max-change"
        ) from None
    return number / 100 if "%" in text or number >= 1 else number


def _write(result: "FitResult", folder: Path) -> None:
    from fleetsim_app.console import to_json
    from scenarios import save
    from scenarios.tables import write_csv

    save(result.scenario, folder)
    for stem, table in result.tables().items():
        write_csv(table, folder / f"{stem}.csv")
    (folder / "fit.json").write_bytes(f"{to_json(result.summary())}\n".encode())


def _say_summary(result: "FitResult", folder: Path) -> None:
    from fleetsim_app.console import say, say_table

    summary, scenario = result.summary(), result.scenario
    say("\nColumns")
    say_table(result.columns.items(), left=2)
    say(f"\nRows: {result.rows_read:,} read, {result.rows_used:,} used")
    for key, title in (
        ("set_aside", "Set aside (set-aside.csv)"),
        ("adjusted", "Used with care (adjusted.csv)"),
    ):
        if summary[key]:
            say(title)
            say_table((f"with {reason}", f"{count:,}") for reason, count in summary[key].items())
    distance = scenario.loads.sum(axis=0) * scenario.lanes.miles
    rate = distance @ scenario.lanes.rate / distance.sum()
    span = "a cycle" if scenario.repeats else "in all"
    say("\nScenario")
    say_table(
        [
            ("Locations", f"{summary['locations']:,}"),
            ("Lanes", f"{summary['lanes']:,}"),
            (f"Periods of {scenario.period_hours:.4g} h, {span}", f"{scenario.periods:,}"),
            (f"Loads {span}", f"{summary['loads']:,.1f}"),
            (f"Average rate per {scenario.unit}", f"{rate:,.2f}"),
        ]
    )
    say(f"\nNext: fleetsim optimize {shlex.quote(str(folder))}")
