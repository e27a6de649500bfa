"""`fleetsim robust-toll`: a toll from observed travel times, and `fleetsim generate robust`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fleetsim_app import options
from fleetsim_app.options import flag

if TYPE_CHECKING:
    from collections.abc import Sequence

    from fleetsim_app.reports.frame import Headline
    from pricing.robust import RobustNetworkResult, RobustResult

HistoryFile = Annotated[
    Path,
    typer.Argument(
        metavar="HISTORY", help="A row per observation, a column per toll-free route or arc."
    ),
]
ValueOfTime = Annotated[
    float, flag("MONEY", "Per unit of the history's time: 0.5 for minutes at 30 an hour.")
]
Routes = Annotated[list[str] | None, flag("COLUMN", "A toll-free route; may be repeated.", "all")]
TollRoad = Annotated[str | None, flag("COLUMN", "The toll road's own time.")]
TollTime = Annotated[float, flag("TIME", "The same, if it never varies.")]
Graph = Annotated[Path | None, flag("FILE", "The arcs of the history's columns.")]
Origin = Annotated[str | None, flag("PLACE", "Where the trip starts, in the graph.")]
Destination = Annotated[str | None, flag("PLACE", "Where it ends.")]
Tolled = Annotated[
    list[str] | None, flag("ARC", "A tolled arc, such as A-B; may be repeated.", "as marked")
]
Prices = Annotated[
    str | None, flag("LIST", "The tolls allowed: 2,2.5,4 or FIRST:LAST:STEP.", "any")
]


def robust_toll(
    history: HistoryFile,
    value_of_time: ValueOfTime = 1.0,
    route: Routes = None,
    toll_road: TollRoad = None,
    toll_time: TollTime = 0.0,
    graph: Graph = None,
    origin: Origin = None,
    destination: Destination = None,
    pairs: Annotated[
        Path | None, flag("FILE", "Several trips in place of one: origin, destination, volume.")
    ] = None,
    tolled: Tolled = None,
    test: Annotated[Path | None, flag("FILE", "More observations, only to judge on.")] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    nature: Annotated[str, flag("NAME", "user-friendly or adversarial.")] = "user-friendly",
    method: Annotated[str, flag("NAME", "closed-form, exact, two-point or lp.")] = "closed-form",
    usage: Annotated[
        float | None, flag("SHARE", "Find the highest toll that keeps this share of trips.")
    ] = None,
    prices: Prices = None,
    mean: Annotated[
        str | None, flag("LOW[:HIGH]", "Limits on the mean saving, in money.", "estimated")
    ] = None,
    confidence: Annotated[float, flag("SHARE", "Of the estimated limits.")] = 0.95,
    kappa: Annotated[
        float | None, flag("MONEY", "The saving's variance over its mean.", "estimated")
    ] = None,
    support: Annotated[str, flag("LOW:HIGH", "The least and most saved, in money.")] = "0:inf",
    periods: Annotated[int, flag("N", "Trips that nature plans, for exact and two-point.")] = 50,
    allocation: Annotated[str, flag("NAME", "Of path limits to arcs: auto or dokka.")] = "auto",
    folds: Annotated[int, flag("N", "Of the backtest without --test; 0 for none.")] = 10,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Set a toll from a history of travel times, and backtest it."""
    from fleetsim_app import console, output
    from fleetsim_app.reports.robust import robust_report
    from fleetsim_app.reports.robust_network import network_report
    from pricing import robust
    from scenarios.robust import load_robust, load_robust_network
    from scenarios.tables import ReadOptions

    settings = robust.RobustSettings(
        nature=nature,
        usage=usage,
        mean=None if mean is None else _limits(mean, "--mean"),
        confidence=confidence,
        kappa=kappa,
        support=_limits(support, "--support"),
        prices=price_list(prices),
        periods=periods,
        allocation=allocation,
        folds=folds,
    )
    inputs = [path for path in (history, test, graph, pairs) if path]
    folder = output.choose_folder(out, "robust-toll", overwrite=overwrite, inputs=inputs)
    notes: list[str] = []
    reading: dict[str, Any] = {
        "test": test,
        "graph": graph,
        "tolled": tolled or (),
        "value_of_time": value_of_time,
        "options": ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal),
        "notify": notes.append,
    }
    problem: robust.RobustProblem | robust.RobustNetwork
    if pairs is None:
        problem = load_robust(
            history,
            routes=route or (),
            toll_road=toll_road,
            toll_time=toll_time,
            origin=origin,
            destination=destination,
            **reading,
        )
    elif graph is None:
        raise typer.BadParameter("the pairs need a network; give --graph", param_hint="--pairs")
    elif route or toll_time or any(each is not None for each in (toll_road, origin, destination)):
        raise typer.BadParameter(
            "the pairs and the graph say what is priced; drop --origin, --destination, --route, "
            "--toll-road and --toll-time",
            param_hint="--pairs",
        )
    else:
        problem = load_robust_network(history, pairs=pairs, **reading)
    console.note(*notes)
    result: RobustResult | RobustNetworkResult
    with console.progress_display() as progress:
        solving: dict[str, Any] = {"method": method, "seed": seed, "settings": settings}
        if isinstance(problem, robust.RobustProblem):
            result = robust.robust_toll(problem, progress=progress, **solving)
            report = robust_report(result, history.name, notes)
        else:
            result = robust.robust_network_tolls(problem, progress=progress, **solving)
            report = network_report(result, history.name, notes)
    console.note(*result.notes)
    output.save_result(
        folder, "robust-toll", result, report, seed=seed, settings=settings, notes=notes
    )
    if as_json:
        console.say_json({**result.summary(), "out": folder})
    else:
        # The table of the backtest takes the place of its headline.
        _say(result, report.headlines[: -1 if result.backtest else None])
        console.say(f"\nReport: {folder / 'report.html'}")


def _say(result: "RobustResult | RobustNetworkResult", headlines: "Sequence[Headline]") -> None:
    from fleetsim_app.console import say, say_table
    from fleetsim_app.reports.robust_advice import advice, backtest_basis, money, money_range

    say_table([(each.label, each.value, each.note) for each in headlines], left=3)
    if len(result.tolls) > 1:
        say()
        tolls = (map(money, each) for each in (result.tolls, result.recommended_tolls))
        say_table(zip(result.problem.arcs, *tolls, strict=True), ("Arc", "Toll", "Recommended"))
    say()
    if result.backtest:
        say(backtest_basis(result.backtest))
        tolls_by_rule = result.summary()["rule_tolls"]
        rows = [
            (
                rule.replace("_", " "),
                *([money(tolls_by_rule[rule])] if tolls_by_rule else []),
                f"{score.usage:.0%}",
                money_range(score.revenue),
                f"{score.regret.mean:.1%}",
            )
            for rule, score in result.backtest.scores.items()
        ]
        toll = ["Toll"] if tolls_by_rule else []
        say_table(rows, ("Rule", *toll, "Usage", "Revenue a trip (95%)", "Regret"))
    say(advice(result))


def _numbers(text: str, separator: str, flag: str) -> list[float]:
    try:
        return [float(part) for part in text.split(separator)]
    except ValueError:
        problem = f"'{text}' is not numbers with '{separator}' between them"
        raise typer.BadParameter(problem, param_hint=flag) from None


def _limits(text: str, flag: str) -> tuple[float, float]:
    numbers = _numbers(text, ":", flag)
    if len(numbers) > 2:
        raise typer.BadParameter(f"'{text}' is not LOW:HIGH", param_hint=flag)
    return numbers[0], numbers[-1]


def price_list(text: str | None) -> list[float] | None:
    """The value of --prices."""
    from pricing.robust.settings import MOST_PRICES

    if text is None:
        return None
    if ":" not in text:
        return _numbers(text, ",", "--prices")
    first, last, *step = _numbers(text, ":", "--prices")
    if len(step) != 1 or not 0 <= last - first < MOST_PRICES * step[0] < math.inf:
        problem = f"give FIRST:LAST:STEP, rising, for at most {MOST_PRICES:,} prices"
        raise typer.BadParameter(problem, param_hint="--prices")
    count = math.floor((last - first) / step[0] + 1e-9) + 1
    # Three steps of 0.1 must make 0.3.
    return [float(f"{first + index * step[0]:.14g}") for index in range(count)]


def generate_robust(
    distribution: Annotated[
        str, flag("NAME", "beta, gamma, lognormal, normal or mixed.")
    ] = "mixed",
    routes: Annotated[int, flag("N", "Toll-free routes.")] = 5,
    observations: Annotated[int, flag("N", "Rows of history.csv.")] = 50,
    held_out: Annotated[int, typer.Option(min=2, metavar="N", help="Rows of test.csv.")] = 1000,
    seed: options.Seed = 0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Travel times for `robust-toll` (Dokka et al.)."""
    from fleetsim_app import console, output
    from scenarios import robust
    from scenarios.tables import write_csv

    folder = output.choose_folder(out, "travel-times", overwrite=overwrite)
    history, longer = (
        robust.generate_robust(
            distribution=distribution, routes=routes, observations=rows, seed=seed
        )
        for rows in (observations, observations + held_out)
    )
    with output.staged(folder) as staging:
        write_csv(history, staging / "history.csv")
        write_csv(longer[observations:], staging / "test.csv")
    if as_json:
        console.say_json({"out": folder, "routes": routes, "observations": observations})
    else:
        console.say_next("robust-toll", folder / "history.csv", "--test", folder / "test.csv")
