"""The words and tables that the reports on routing and on tolls share."""

import math
from collections.abc import Mapping

import pandas as pd

from fleetsim_app.reports.frame import Headline, Table
from fleetsim_app.reports.wording import titled
from pricing import RoutingResult, Status, TollResult

MOST_BARS = 12
_MOST_ROWS = 20_000


def amount(value: float) -> str:
    """Money or volume, with as many decimals as its size needs."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.{0 if abs(value) >= 100_000 else 2}f}"


def percent(share: float, sign: str = "") -> str:
    """A share, or a dash where there is none."""
    return "–" if math.isnan(share) else f"{share:{sign}z.1%}"


def profit_headline(result: RoutingResult | TollResult) -> Headline:
    """The profit, and how far it is proven."""
    is_optimal = result.status is Status.OPTIMAL
    proof = "optimal" if is_optimal else f"{result.status}, gap {100 * result.gap:.3g}%"
    return Headline("Profit", amount(result.profit), f"{proof}; bound {amount(result.bound)}")


def arc_names(rows: pd.DataFrame) -> list[str]:
    """Each row's ends, with its name if it has one."""
    names = rows["origin"] + " → " + rows["destination"]
    if "arc" in rows:
        names += (" (" + rows["arc"] + ")").where(rows["arc"] != "", "")
    return list(names)


def titled_table(
    rows: pd.DataFrame, size: str, caption: str = "", formats: Mapping[str, str] | None = None
) -> Table:
    """A result's table. One too long for a page keeps the rows largest by the column `size`."""
    if len(rows) > _MOST_ROWS:
        caption += f" The {_MOST_ROWS:,} largest by {size}, of {len(rows):,}; the CSV file has all."
        rows = rows.nlargest(_MOST_ROWS, size)
    return Table(rows.rename(columns=titled), formats or {}, caption.strip())
