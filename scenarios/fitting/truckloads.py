"""Groups of rows that one truck carried together, and their joining into one truckload.

Each row has its `group`. `is_chain` marks the groups whose rows run end to end, and `is_total`
those whose rows show the price of the whole group.
"""

from typing import Any, Literal

import numpy as np
import pandas as pd

from scenarios.fitting.ledger import Ledger

NEARLY_ALL = 0.8

_Statistic = Literal["size", "count", "nunique", "min", "max", "sum"]
_ARRIVAL = ["destination", "destination_lat", "destination_lon"]


def in_groups(loads: pd.DataFrame, keys: "pd.Series[int]") -> pd.DataFrame:
    """The hauled loads whose key another has too, with that key as their `group`."""
    rows: pd.DataFrame = loads[loads.index.isin(keys.index) & loads["won"]]
    rows = rows.assign(group=keys.reindex(rows.index))
    return rows[rows["group"].duplicated(keep=False)]


def of_group(rows: pd.DataFrame, column: str, statistic: _Statistic) -> "pd.Series[Any]":
    """For each row, a statistic of its group."""
    return rows.groupby("group")[column].transform(statistic)


def usual_rate(loads: pd.DataFrame) -> float:
    """The median price per unit of distance; NaN if no load has one."""
    rates = (loads["revenue"] / loads["miles"]).dropna()
    return float(rates.median()) if len(rates) else np.nan


def is_nearer(rates: "pd.Series[float]", others: "pd.Series[float]", usual: float) -> bool | None:
    """Whether the first reading of some loads is more like the rest; None if nothing tells."""
    if np.isnan(usual) or rates.isna().all():
        return None
    return bool(abs(np.log(rates.median() / usual)) <= abs(np.log(others.median() / usual)))


def group_lengths(rows: pd.DataFrame) -> "pd.Series[float]":
    """The distance of each row's whole group: the sum of its legs, or else its longest lane."""
    is_known = of_group(rows, "miles", "count") == of_group(rows, "miles", "size")
    in_line = rows["is_chain"] | rows.get("is_round", False)
    return (
        of_group(rows, "miles", "sum")
        .where(is_known)
        .where(in_line, of_group(rows, "miles", "max"))
    )


def repeats_total(rows: pd.DataFrame, usual: float, *, if_unknown: bool) -> bool:
    """Whether a price that all rows of a group show is the group's, going by the other loads."""
    once = rows["revenue"] / group_lengths(rows)
    verdict = is_nearer(once, once * of_group(rows, "revenue", "count"), usual)
    return if_unknown if verdict is None else verdict


def joined(
    loads: pd.DataFrame, rows: pd.DataFrame, reasons: tuple[str, str], ledger: Ledger
) -> pd.DataFrame:
    """Each group in the row of its first leg, or of its longest lane. The others are set aside."""
    if rows.empty:
        return loads
    size, length = of_group(rows, "time", "size"), group_lengths(rows)
    weight = (rows["miles"] / length).fillna(1 / size.where(rows["is_chain"], 1))
    rows = rows.assign(share=rows["rate"] * weight)
    revenue, rate = (
        of_group(rows, name, "sum").where(of_group(rows, name, "count") == size)
        for name in ("revenue", "share")
    )
    whole = rows.assign(
        revenue=revenue.mask(rows["is_total"], of_group(rows, "revenue", "max")),
        # A rate beside a group's total may have been worked out from one leg's distance.
        rate=rate.mask(rows["is_total"]),
        miles=length,
        time=of_group(rows, "time", "min"),
    )
    first, last = (
        rows.assign(rank=rows["miles"].fillna(0).mask(rows["is_chain"], rows.get(end, 0) * 1.0))
        .groupby("group")["rank"]
        .idxmax()
        .to_numpy()
        for end in ("is_first", "is_last")
    )
    loads = loads.copy()
    for name in ("revenue", "rate", "miles", "time"):
        loads.loc[first, name] = whole.loc[first, name]
    for name in _ARRIVAL:
        loads.loc[first, name] = rows.loc[last, name].to_numpy()
    ledger.mend(loads, loads.index.isin(first), reasons[1])
    return ledger.set_aside(loads, loads.index.isin(rows.index.drop(first)), reasons[0])
