"""`fleetsim quote`: a bid file, or loads on offer, priced from a finished run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fleetsim_app import options

if TYPE_CHECKING:
    from fleetsim_app.reports.quote_sheet import QuoteSheet

Basis = Literal["linehaul", "all-in"]

_ROWS_SHOWN = 3


def quote(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder of `optimize`.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table with an origin and a destination.")
    ],
    minimum_charge: Annotated[
        float, typer.Option(min=0, metavar="AMOUNT", help="The least linehaul for a load.")
    ] = 0.0,
    fuel_surcharge: Annotated[
        float,
        typer.Option(min=0, metavar="RATE", help="Per mile, or per km if the run is in km."),
    ] = 0.0,
    run_basis: Annotated[
        Basis, typer.Option(help="Whether the run's rates include the fuel surcharge.")
    ] = "linehaul",
    offer_basis: Annotated[
        Basis | None,
        typer.Option(help="Whether the offers do.", show_default="as their header, or the run"),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="The header for a role: origin, destination, miles, date, equipment, or the "
            "offer as revenue (per load) or rate (per mile). Repeat for each.",
        ),
    ] = None,
    equipment: Annotated[
        str | None,
        options.flag("KIND", "The equipment of rows that give none.", "the lane's busiest"),
    ] = None,
    locations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Places with their lat and lon, to find their markets."),
    ] = None,
    sheet: Annotated[
        str | None, options.flag("NAME", "Price only this sheet of a workbook.", "all with lanes")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    day_first: options.DayFirst = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="For the loads that value a truck.", show_default="the run's"),
    ] = None,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Price a bid file, or loads on offer, from a finished run.

    Each row gains a break-even rate, a recommended rate and, for an offer, accept or decline.
    """
    from fleetsim_app import console
    from fleetsim_app.quote_job import quote_file
    from pricing import QuoteTerms
    from scenarios import ReadOptions
    from scenarios.shipments import parse_column_flags

    result = quote_file(
        run,
        file,
        out,
        terms=QuoteTerms(
            minimum_charge=minimum_charge,
            fuel_surcharge=fuel_surcharge,
            run_basis=run_basis,
            offer_basis=offer_basis,
        ),
        columns=parse_column_flags(column or ()),
        equipment=equipment,
        locations=locations,
        options=ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal, day_first=day_first),
        seed=seed,
        workers=workers,
        overwrite=overwrite,
    )
    console.note(*result.notes)
    if as_json:
        console.say_json({**result.summary(), "file": result.path, "out": result.path.parent})
        return
    for tab in result.tabs:
        _say_tab(tab, f"Sheet '{tab.name}'" if len(result.tabs) > 1 else "Columns")
    console.say(f"Quotes: {result.path}")


def _say_tab(tab: "QuoteSheet", title: str) -> None:
    from fleetsim_app.console import say, say_table

    summary = tab.summary()
    say(title)
    say_table(summary["columns"].items(), left=2)
    priced = f"{summary['priced']:,} priced ({summary['new_lanes']:,} on new lanes)"
    say(f"\nRows: {summary['rows']:,} read, {priced}, {summary['not_priced']:,} not priced")
    for row, problem in tab.faults()[:_ROWS_SHOWN]:
        say(f"  Row {row}: {problem}")
    if summary["accept"] or summary["decline"]:
        say(f"Offers: {summary['accept']:,} to accept, {summary['decline']:,} to decline")
    say()
