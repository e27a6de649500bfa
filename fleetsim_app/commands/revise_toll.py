"""`fleetsim revise-toll`: the next toll from usage seen, and `replay-toll`: what that earns."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim_app import options
from fleetsim_app.commands import robust_toll as trip
from fleetsim_app.options import flag

if TYPE_CHECKING:
    from fleetsim_app.output import Result
    from fleetsim_app.reports.frame import Report
    from pricing.robust import TollCaps

MaxToll = Annotated[float | None, flag("MONEY", "The highest toll.")]
MaxRise = Annotated[
    str | None, flag("MONEY|N%", "The largest rise at one revision, such as 0.50 or 10%.")
]
MaxCut = Annotated[str | None, flag("MONEY|N%", "The largest cut at one revision.")]
MaxRises = Annotated[int | None, flag("N", "How many rises there may be in all.")]


def revise_toll(
    usage: Annotated[
        Path, typer.Argument(metavar="USAGE", help="A row per period: its toll and its usage.")
    ],
    max_rise: MaxRise = None,
    max_rises: MaxRises = None,
    max_cut: MaxCut = None,
    max_toll: MaxToll = None,
    prices: trip.Prices = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    day_first: options.DayFirst = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Set the next toll from the tolls charged and the usage seen."""
    from fleetsim_app import console, output
    from fleetsim_app.reports.toll_revision import revision_report
    from pricing import robust
    from scenarios.robust import load_toll_usage
    from scenarios.tables import ReadOptions

    caps = _caps(max_rise, max_rises, max_cut, max_toll, prices)
    folder = output.choose_folder(out, "revise-toll", overwrite=overwrite, inputs=[usage])
    notes: list[str] = []
    reading = ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal, day_first=day_first)
    result = robust.revise_toll(load_toll_usage(usage, options=reading, notify=notes.append), caps)
    console.note(*notes, *result.notes)
    report = revision_report(result, usage.name, notes)
    output.save_result(folder, "revise-toll", result, report, caps=caps, notes=notes)
    _say(result, report, folder, as_json)


def replay_toll(
    history: trip.HistoryFile,
    test: Annotated[
        Path | None, flag("FILE", "The rows to replay; the history then sets the first toll.")
    ] = None,
    every: Annotated[int, flag("N", "Observations between one revision and the next.")] = 25,
    first_toll: Annotated[
        float | None, flag("MONEY", "Where to start, and the fixed toll.", "as recommended")
    ] = None,
    max_rise: MaxRise = None,
    max_rises: MaxRises = None,
    max_cut: MaxCut = None,
    max_toll: MaxToll = None,
    prices: trip.Prices = None,
    value_of_time: trip.ValueOfTime = 1.0,
    route: trip.Routes = None,
    toll_road: trip.TollRoad = None,
    toll_time: trip.TollTime = 0.0,
    graph: trip.Graph = None,
    origin: trip.Origin = None,
    destination: trip.Destination = None,
    tolled: trip.Tolled = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Replay travel times to see what revising a toll would have earned."""
    from fleetsim_app import console, output
    from fleetsim_app.reports.toll_revision import replay_report, replay_verdict
    from pricing import robust
    from scenarios.robust import load_robust
    from scenarios.tables import ReadOptions

    caps = _caps(max_rise, max_rises, max_cut, max_toll, prices)
    inputs = [path for path in (history, test, graph) if path]
    folder = output.choose_folder(out, "replay-toll", overwrite=overwrite, inputs=inputs)
    notes: list[str] = []
    problem = load_robust(
        history,
        test=test,
        routes=route or (),
        toll_road=toll_road,
        toll_time=toll_time,
        graph=graph,
        origin=origin,
        destination=destination,
        tolled=tolled or (),
        value_of_time=value_of_time,
        options=ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal),
        notify=notes.append,
    )
    console.note(*notes)
    with console.progress_display() as progress:
        result = robust.replay_toll(
            problem, caps, every=every, first_toll=first_toll, progress=progress
        )
    console.note(*result.notes)
    report = replay_report(result, (test or history).name, notes)
    output.save_result(folder, "replay-toll", result, report, caps=caps, every=every, notes=notes)
    _say(result, report, folder, as_json, f"\n{replay_verdict(result)}")


def _say(result: "Result", report: "Report", folder: Path, as_json: bool, *lines: str) -> None:
    from fleetsim_app.console import say, say_json, say_table

    if as_json:
        say_json({**result.summary(), "out": folder})
        return
    say_table([(each.label, each.value, each.note) for each in report.headlines], left=3)
    for line in (*lines, f"\nReport: {folder / 'report.html'}"):
        say(line)


def _caps(
    rise: str | None, rises: int | None, cut: str | None, toll: float | None, prices: str | None
) -> "TollCaps":
    from pricing.robust import TollCaps

    max_rise, max_rise_share = _step(rise, "--max-rise")
    max_cut, max_cut_share = _step(cut, "--max-cut")
    return TollCaps(
        max_toll=toll,
        max_rise=max_rise,
        max_rise_share=max_rise_share,
        max_cut=max_cut,
        max_cut_share=max_cut_share,
        max_rises=rises,
        prices=trip.price_list(prices),
    )


def _step(text: str | None, name: str) -> tuple[float | None, float | None]:
    """An amount of money, or else a share."""
    if text is None:
        return None, None
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        problem = "give an amount or a percentage, as in 0.50 or 10%"
        raise typer.BadParameter(problem, param_hint=name) from None
    return (None, number / 100) if "%" in text else (number, None)
