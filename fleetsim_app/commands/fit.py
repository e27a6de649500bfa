"""`fleetsim fit`: a load history into a scenario folder."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from fleetsim_app import options
from fleetsim_app.options import flag
from fleetsim_app.shared_flags import with_flags_of

if TYPE_CHECKING:
    from scenarios import FitResult


def _day(text: str) -> Any:
    return typer.Option(help=text, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")


def fit_history(
    history: Annotated[
        Path, typer.Argument(metavar="HISTORY", help="A table with a row per load, or per quote.")
    ],
    vehicles: Annotated[
        int | None, flag("N", "The size of the fleet.", "counted, or what hauls the history")
    ] = None,
    cost_per_mile: Annotated[float | None, flag("C", "What a mile costs, loaded or empty.")] = None,
    cost_per_km: Annotated[float | None, flag("C", "Or what a kilometre costs.")] = None,
    locations: Annotated[Path | None, flag("FILE", "Your own lat and lon of places.")] = None,
    column: Annotated[
        list[str] | None,
        flag(
            "ROLE=HEADER",
            "The header for a role: date, origin, destination, miles, revenue (per load), "
            "rate (per mile), won, id, trip, booked, truck, deadhead, equipment and more. "
            "Repeat for each. ROLE= rules a role out.",
        ),
    ] = None,
    markets: Annotated[
        str,
        flag("N|auto|none", "Group the places into N markets, or as many as the volume supports."),
    ] = "none",
    split_equipment: Annotated[
        bool,
        flag(None, "Give each kind of equipment that the file shows its own trucks and rates."),
    ] = False,
    demand: Annotated[
        Literal["hauled", "offered"] | None,
        flag(None, "Whether the rows are what the fleet ran, or all on offer.", "detected"),
    ] = None,
    acceptance: Annotated[
        str | None, flag("PERCENT", "The share of the loads offered that were hauled.", "95%")
    ] = None,
    notice: Annotated[
        int | None,
        flag("N", "Loads are known N periods ahead, up to 28.", "by booking dates, or 2 days"),
    ] = None,
    refusal_cost: Annotated[
        float | None, flag("C", "What a load costs that is offered and not hauled.", "inferred")
    ] = None,
    period: Annotated[str, flag("LENGTH", "The length of a period, as 15min, 1h or 1d.")] = "1d",
    cycle: Annotated[
        Literal["day", "week"] | None,
        flag(None, "After how long demand repeats.", default="week, or day for periods under 6h"),
    ] = None,
    horizon: Annotated[int | None, flag("N", "End after N periods, and do not repeat.")] = None,
    miles_per_period: Annotated[
        float | None, flag("M", "How far a vehicle gets.", "500 a day, or 12 an hour in town")
    ] = None,
    km_per_period: Annotated[float | None, flag("K", "The same in kilometres.")] = None,
    elasticity: Annotated[
        float | None,
        flag("E", "The % of volume lost for 1% more price.", "from quotes, or else 3"),
    ] = None,
    trial: Annotated[
        Path | None, flag("DIR", "Measure the elasticity by this price test, from `trial`.")
    ] = None,
    trial_start: Annotated[datetime | None, _day("The first day of the test's rates.")] = None,
    curve: Annotated[
        Literal["power", "constant", "logit", "kinked"] | None,
        flag(None, "The form of demand.", default="logit from quotes, or else power, a line"),
    ] = None,
    max_change: Annotated[str, flag("PERCENT", "How far rates may move, or 'none'.")] = "15%",
    scale: Annotated[float, flag("X", "Multiply volumes, for a sample or a market share.")] = 1.0,
    since: Annotated[datetime | None, _day("Use no load before this day.")] = None,
    until: Annotated[datetime | None, _day("Use no load after this day.")] = None,
    unit: Annotated[
        Literal["mile", "km"] | None, flag(None, "The history's unit of distance.")
    ] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    day_first: options.DayFirst = None,
    year: Annotated[
        int | None, flag("YYYY", "The year of the first load, where dates have none.")
    ] = None,
    workers: options.Workers = None,
) -> "FitResult":
    """Fit a history by its flags. `fit` and `price` both take whatever is declared here."""
    import scenarios
    from fleetsim_app import console
    from scenarios.shipments import parse_column_flags

    settings = scenarios.FitSettings(
        markets=_markets(markets),
        period=period,
        cycle=cycle,
        horizon=horizon,
        miles_per_period=miles_per_period,
        km_per_period=km_per_period,
        unit=unit,
        elasticity=elasticity,
        curve=curve,
        max_change=_max_change(max_change),
        scale=scale,
        since=since,
        until=until,
        demand=demand,
        acceptance=_acceptance(acceptance),
        notice=notice,
        refusal_cost=refusal_cost,
        split_equipment=split_equipment,
    )
    reading = scenarios.ReadOptions(
        sheet=sheet, encoding=encoding, decimal=decimal, day_first=day_first, year=year
    )
    with console.progress_display() as progress:
        return scenarios.fit(
            history,
            vehicles=vehicles,
            cost_per_mile=cost_per_mile,
            cost_per_km=cost_per_km,
            locations=locations,
            columns=parse_column_flags(column or ()),
            options=reading,
            settings=settings,
            trial=trial,
            trial_start=trial_start,
            progress=progress,
            workers=workers,
        )


@with_flags_of(fit_history)
def fit(
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    **flags: Any,
) -> None:
    """Turn a history of loads into a scenario."""
    from fleetsim_app import console, output

    folder = output.choose_folder(out, "scenario", overwrite=overwrite, inputs=inputs_of(flags))
    result = fit_history(**flags)
    with output.staged(folder) as staging:
        write_fit(result, staging)
    console.note(*result.notes)
    if as_json:
        console.say_json({**result.summary(), "out": folder})
    else:
        say_summary(result)
        console.say_next("optimize", folder)


def inputs_of(flags: Mapping[str, Any]) -> list[Path]:
    """The files and folders that a command's flags name for reading."""
    return [path for name, path in flags.items() if isinstance(path, Path) and name != "out"]


def _markets(text: str) -> int | Literal["auto"] | None:
    word = text.strip().lower()
    if word in ("auto", "none"):
        return "auto" if word == "auto" else None
    try:
        return int(word)
    except ValueError:
        raise typer.BadParameter("give a number, auto or none", param_hint="--markets") from None


def _max_change(text: str) -> float | None:
    return None if text.strip().lower() == "none" else options.share(text, "--max-change")


def _acceptance(text: str | None) -> float | None:
    """No fleet hauls 1% of its loads, so a bare 1 is all of them."""
    if text is None:
        return None
    share = options.share(text, "--acceptance")
    return 1.0 if share == 0.01 and "%" not in text else share


def write_fit(result: "FitResult", folder: Path) -> None:
    """The scenario, and beside it the account of how the history became it."""
    from fleetsim_app.console import to_json
    from scenarios import save
    from scenarios.tables import write_csv

    save(result.scenario, folder)
    for stem, table in result.tables().items():
        write_csv(table, folder / f"{stem}.csv")
    (folder / "fit.json").write_bytes(f"{to_json(result.summary())}\n".encode())


def say_summary(result: "FitResult", within: str = "") -> None:
    """Print what was read and made. `within` is where in the output its files are."""
    from fleetsim_app.console import say, say_table
    from fleetsim_app.reports.wording import cycle

    summary, scenario = result.summary(), result.scenario
    say("\nColumns")
    say_table(result.columns.items(), left=2)
    say(f"\nRows: {result.rows_read:,} read, {result.rows_used:,} used")
    for key, title in (
        ("set_aside", f"Set aside ({within}set-aside.csv)"),
        ("adjusted", f"Used with care ({within}adjusted.csv)"),
    ):
        if summary[key]:
            say(title)
            say_table((f"with {reason}", f"{count:,}") for reason, count in summary[key].items())
    distance = scenario.loads.sum(axis=0) * scenario.lanes.miles
    rate = distance @ scenario.lanes.rate / distance.sum()
    span = f"a {cycle(scenario)}" if scenario.repeats else "in all"
    say("\nScenario")
    say_table(
        [
            ("Locations", f"{summary['locations']:,}"),
            ("Lanes", f"{summary['lanes']:,}"),
            (f"Periods of {scenario.period_hours:.4g} h, {span}", f"{scenario.periods:,}"),
            (f"Loads offered {span}", f"{summary['loads']:,.1f}"),
            *_fleet_rows(result, span),
            (f"Average rate per {scenario.unit}", f"{rate:,.2f}"),
            ("Elasticity", f"{result.elasticity or 'assumed'}"),
        ]
    )
    say()


def _fleet_rows(result: "FitResult", span: str) -> list[tuple[str, str]]:
    scenario, fleet, rows = result.scenario, result.fleet, []
    if scenario.history:
        rows.append((f"Loads hauled {span}", f"{scenario.history.loads:,.1f}"))
    rows.append((f"Vehicles, {fleet.vehicles_source}", f"{scenario.fleet:,}"))
    if fleet.acceptance or scenario.notice or scenario.refusal_cost:
        rows.append(("Periods of notice", f"{scenario.notice}"))
        cost = f"{scenario.refusal_cost:,.2f}".removesuffix(".00")
        rows.append((f"Cost of a refusal, {scenario.refusal_cost_source}", cost))
    return rows
