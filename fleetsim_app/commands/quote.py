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
            help="The header for a role: origin, destination, miles, or the offer as revenue "
            "(per load) or rate (per mile). Repeat for each.",
        ),
    ] = None,
    locations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Places with their lat and lon, to find their markets."),
    ] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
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
    import pricing
    import scenarios
    from fleetsim import InputError
    from fleetsim_app import console, output, runs
    from fleetsim_app.reports.quote_sheet import QuoteSheet
    from scenarios.shipments import parse_column_flags

    finished = runs.load_run(run)
    inputs = [run, file, *([locations] if locations else [])]
    folder = output.choose_folder(out, "quote", overwrite=overwrite, inputs=inputs)
    bid_file = scenarios.load_bids(
        file,
        finished.scenario,
        columns=parse_column_flags(column or ()),
        markets=runs.markets_file(run),
        locations=locations,
        options=scenarios.ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal),
    )
    terms = pricing.QuoteTerms(
        minimum_charge=minimum_charge,
        fuel_surcharge=fuel_surcharge,
        run_basis=run_basis,
        offer_basis=offer_basis or bid_file.offer_basis,
    )
    priced_with = (finished.scenario, finished.prices, finished.policy)
    seed = finished.summary["seed"] if seed is None else seed
    quotes = pricing.quote(*priced_with, bid_file.bids, terms=terms, seed=seed, workers=workers)
    result = QuoteSheet(finished.scenario, bid_file, quotes, terms)
    if quotes["recommended"].isna().all():
        row, problem = result.faults()[0]
        raise InputError(f"no row can be priced. {problem}", file, row)
    with output.staged(folder) as staging:
        written = folder / result.write(staging, file)
        output.write_result(staging, "quote", result, terms=terms, seed=seed)
    console.note(*filter(None, (*bid_file.notes, _basis_note(result))))
    if as_json:
        console.say_json({**result.summary(), "file": written, "out": folder})
    else:
        _say_summary(result, written)


def _basis_note(result: "QuoteSheet") -> str:
    """Which rates were taken to include fuel, wherever that could change an answer."""
    terms, has_offers = result.terms, result.quotes["offer"].notna().any()
    offers = terms.offer_basis or terms.run_basis
    if terms.fuel_surcharge:
        second = f", and the offers as {offers} (--offer-basis)" if has_offers else ""
        return f"Took the run's rates as {terms.run_basis} (--run-basis){second}."
    if has_offers and offers != terms.run_basis:
        return (
            f"The offers are {offers}, and were compared with the run's rates as they stand. "
            f"If those are {terms.run_basis}, give --fuel-surcharge."
        )
    return ""


def _say_summary(result: "QuoteSheet", written: Path) -> None:
    from fleetsim_app.console import say, say_table

    summary = result.summary()
    say("Columns")
    say_table(summary["columns"].items(), left=2)
    priced = f"{summary['priced']:,} priced ({summary['new_lanes']:,} on new lanes)"
    say(f"\nRows: {summary['rows']:,} read, {priced}, {summary['not_priced']:,} not priced")
    for row, problem in result.faults()[:_ROWS_SHOWN]:
        say(f"  Row {row}: {problem}")
    if summary["accept"] or summary["decline"]:
        say(f"Offers: {summary['accept']:,} to accept, {summary['decline']:,} to decline")
    say(f"\nQuotes: {written}")
