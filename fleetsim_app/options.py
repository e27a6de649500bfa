"""The flags that commands share, so that they have one name and one meaning."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer


def flag(metavar: str | None, text: str, default: str | bool = True) -> Any:
    """A command's own option. `default` words a default that is worked out later."""
    return typer.Option(metavar=metavar, help=text, show_default=default)


def share(text: str, name: str) -> float:
    """The value of the flag `name`. 15%, 15 and 0.15 are the same share."""
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        raise typer.BadParameter("give a percentage, as in 15%", param_hint=name) from None
    return number / 100 if "%" in text or number >= 1 else number


Seed = Annotated[
    int, typer.Option(min=0, metavar="N", help="The same seed gives the same results.")
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", show_default="all", help="Cores to use. Results do not depend on it."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster. Results do not depend on it."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", show_default="a new folder in runs/", help="Where to write."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
WarmUp = Annotated[
    int | None,
    typer.Option(
        min=0, metavar="CYCLES", help="Cycles to play before any count, if the scenario repeats."
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(min=0, metavar="SECONDS", help="Stop with the best answer found by then."),
]

# How a table is written, for the rare file that does not show it.
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="As in cp1252. Rarely needed.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2025.")
]

# Fleet commands.
ScenarioFolder = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A scenario folder, as `fit` writes.")
]
Solver = Annotated[
    Literal["compiled", "ortools"], typer.Option(help="What solves each period's flow problem.")
]
PRICES_HELP = "today, a prices.csv, a rate sheet or a run folder."
RULES_HELP = f"{PRICES_HELP} Or a pricing rule: RUN:spot, reprice[:N] or file.py:name."
POLICY_HELP = "adp (trained for the prices), myopic, rolling[:N], a run folder or file.py:name."
