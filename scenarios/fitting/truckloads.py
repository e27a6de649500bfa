"""Rows that one truck carried together, joined into the one truckload that they were."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools
from scenarios.fitting.ledger import Ledger
from scenarios.shipments import Shipments
from scenarios.shipments.numbering import load_numbers, part_loads
from scenarios.shipments.vocabulary import TRIP, words_of
from scenarios.tables.names import counted, quoted

LONGEST_LOAD = pd.Timedelta(days=14)
NEARLY_ALL = 0.8
NOTABLE_SHARE = 0.05

_Statistic = Literal["size", "count", "nunique", "min", "max", "sum"]
_ARRIVAL = ["destination", "destination_lat", "destination_lon"]


def join_legs(
    loads: pd.DataFrame, keys: "pd.Series[int]", history: Shipments, ledger: Ledger
) -> pd.DataFrame:
    """Each load with several stops as one, from its first stop to its last.

    `keys` tell the rows of one load. Without a column of legs, they must share one price.
    """
    rows = _shared(loads, keys)
    if rows.empty:
        return loads
    usual, has_legs = _usual_rate(loads.drop(rows.index)), "leg" in history.table
    rows = _with_shapes(rows)
    rows = rows[_each(rows, "time", "max") - _each(rows, "time", "min") <= LONGEST_LOAD]
    rows = _with_own_miles(rows, loads.drop(rows.index), usual)
    has_one_price = _each(rows, "revenue", "nunique") == 1
    is_repeated = has_one_price & (_each(rows, "revenue", "count") > 1)
    is_total = has_one_price & (~is_repeated | _repeats_total(rows[is_repeated], usual, else_=True))
    is_fan = rows["is_fan"] & (is_repeated | has_legs)
    is_one = (rows["is_chain"] | rows["is_round"] | is_fan) & (is_total | has_legs)
    rows = rows.assign(is_total=is_total)[is_one]
    if rows.empty:
        return loads
    ledger.notes.append(
        f"Took the rows that share a number in {quoted(history.columns['id'])} for the legs of "
        f"{counted(rows['group'].nunique(), 'load')}; --column id= counts each row as a load."
    )
    loads = _with_price_shared(loads, rows[rows["is_round"] & rows["is_total"]], ledger)
    reasons = "a leg of a load in another row", "several legs, joined"
    return _joined(loads, rows[~rows["is_round"]], reasons, ledger)


def join_part_loads(loads: pd.DataFrame, history: Shipments, ledger: Ledger) -> pd.DataFrame:
    """The loads that left on one trip as one, on the longest of their lanes, at their total price.

    Loads that follow each other on a trip stay apart, since each had the truck to itself.
    """
    sheet, before = history.table.sheet, len(loads)
    marked = part_loads(sheet)
    if "trip" not in history.table:
        if marked[loads.index].mean() > NOTABLE_SHARE:
            ledger.notes.append(
                f"Counted {counted(int(marked[loads.index].sum()), 'part-load')} as a truck each, "
                "which lowers the rates. Name the number of their trips with --column trip=HEADER."
            )
        return loads
    trips = load_numbers(sheet.cells[history.table.positions["trip"]])
    is_trip_price = bool(words_of(history.table.header("revenue")) & TRIP)
    for end in ("origin", "destination", None):
        days = loads.assign(trip=trips[loads.index], day=loads["time"].dt.normalize())
        days = days[days["trip"] >= 0]
        rows = _aboard_together(days, end, marked[days.index])
        if rows.empty:
            continue
        alone = loads.drop(rows.index)
        usual = _usual_rate(alone[~marked[alone.index]])
        rows = rows.assign(is_chain=False)
        rows = rows.assign(is_total=_are_trip_totals(rows, usual, is_trip_price))
        reasons = "a trip shared with another row", "other loads on its trip, added"
        loads = _joined(loads, rows, reasons, ledger)
    if len(loads) < before:
        ledger.notes.append(
            f"Added {counted(before - len(loads), 'load')} to others that share their number in "
            f"{quoted(history.columns['trip'])}, so that a trip is one truckload; --column trip= "
            "counts each as a truck."
        )
    return loads


def _aboard_together(days: pd.DataFrame, end: str | None, marked: Bools) -> pd.DataFrame:
    """The rows of one trip and day with this end in common; with no end, any marked as parts."""
    trip = days.groupby(["trip", "day"]).ngroup()
    stops = pd.MultiIndex.from_arrays([trip, days["destination"]])
    starts = pd.MultiIndex.from_arrays([trip, days["origin"]])
    follows = pd.Series(starts.isin(stops), days.index) & (days["origin"] != days["destination"])
    if end is None:
        return _shared(days, trip[marked & ~follows.groupby(trip).transform("any")])
    # A truck that goes to and fro leaves one place several times, full each time.
    returns = follows & pd.Series(stops.isin(starts), days.index)
    is_shuttle = returns.groupby(trip).transform("all") & ~marked
    is_shuttle &= days.groupby([trip, end])["time"].transform("nunique") > 1
    return _shared(days, days.groupby([trip, end]).ngroup()[~is_shuttle])


def _shared(loads: pd.DataFrame, keys: "pd.Series[int]") -> pd.DataFrame:
    """The hauled loads whose key another has too, with that key as their `group`."""
    rows: pd.DataFrame = loads[loads.index.isin(keys.index) & loads["won"]]
    rows = rows.assign(group=keys.reindex(rows.index))
    return rows[rows["group"].duplicated(keep=False)]


def _each(rows: pd.DataFrame, column: str, statistic: _Statistic) -> "pd.Series[Any]":
    """For each row, a statistic of its group."""
    return rows.groupby("group")[column].transform(statistic)


def _with_shapes(rows: pd.DataFrame) -> pd.DataFrame:
    """Whether each row's group runs end to end, returns to its start, or fans out from one end."""
    leaves, arrives = (
        pd.MultiIndex.from_arrays([rows["group"], rows[end]]) for end in ("origin", "destination")
    )
    balance = pd.concat([pd.Series(1, leaves), pd.Series(-1, arrives)]).groupby(level=[0, 1]).sum()
    loose_ends = rows["group"].map(balance.abs().groupby(level=0).sum())
    rows = rows.assign(day=rows["time"].dt.normalize())
    has_one_end = (_each(rows, "origin", "nunique") == 1) | (
        _each(rows, "destination", "nunique") == 1
    )
    return rows.assign(
        is_first=balance.reindex(leaves).to_numpy() > 0,
        is_last=balance.reindex(arrives).to_numpy() < 0,
        is_chain=loose_ends == 2,
        is_round=loose_ends == 0,
        is_fan=has_one_end & (_each(rows, "day", "nunique") == 1),
    )


def _usual_rate(loads: pd.DataFrame) -> float:
    rates = (loads["revenue"] / loads["miles"]).dropna()
    return float(rates.median()) if len(rates) else np.nan


def _is_nearer(rates: "pd.Series[float]", others: "pd.Series[float]", usual: float) -> bool | None:
    """Whether the first reading of some loads is more like the rest; None if nothing tells."""
    if np.isnan(usual) or rates.isna().all():
        return None
    return bool(abs(np.log(rates.median() / usual)) <= abs(np.log(others.median() / usual)))


def _with_own_miles(rows: pd.DataFrame, alone: pd.DataFrame, usual: float) -> pd.DataFrame:
    """Where every leg shows the whole load's distance, each gets an equal part of it."""
    legs = _each(rows, "time", "size")
    is_same = (_each(rows, "miles", "nunique") == 1) & (_each(rows, "miles", "count") == legs)
    chains = rows[rows["is_chain"]]
    if chains.empty or is_same[chains.index].mean() < NEARLY_ALL:
        return rows
    lanes = alone.groupby(["origin", "destination"])["miles"].median().rename("lane")
    excess = (chains["miles"] / chains.join(lanes, on=["origin", "destination"])["lane"]).dropna()
    rates = chains["revenue"] / chains["miles"]
    is_whole = _is_nearer(rates, rates / legs[chains.index], usual) is not False
    if not (excess.median() > 1.1 if len(excess) else is_whole):
        return rows
    is_split = is_same & (rows["is_chain"] | rows["is_round"])
    return rows.assign(miles=rows["miles"].mask(is_split, rows["miles"] / legs))


def _lengths(rows: pd.DataFrame) -> "pd.Series[float]":
    """The distance of each row's whole group: the sum of its legs, or else its longest lane."""
    is_known = _each(rows, "miles", "count") == _each(rows, "miles", "size")
    in_line = rows["is_chain"] | rows.get("is_round", False)
    return _each(rows, "miles", "sum").where(is_known).where(in_line, _each(rows, "miles", "max"))


def _repeats_total(rows: pd.DataFrame, usual: float, *, else_: bool) -> bool:
    """Whether a price that all rows of a group show is the group's, going by the other loads."""
    once = rows["revenue"] / _lengths(rows)
    verdict = _is_nearer(once, once * _each(rows, "revenue", "count"), usual)
    return else_ if verdict is None else verdict


def _are_trip_totals(rows: pd.DataFrame, usual: float, is_trip_price: bool) -> "pd.Series[bool]":
    """A trip's price may be on one of its rows, or on all, if the file does so throughout."""
    has_one_price, priced = _each(rows, "revenue", "nunique") == 1, _each(rows, "revenue", "count")
    if (priced == 1).mean() >= NEARLY_ALL:
        return priced == 1
    if has_one_price[priced > 0].mean() < NEARLY_ALL:
        return has_one_price & False
    return has_one_price & (is_trip_price or _repeats_total(rows, usual, else_=False))


def _with_price_shared(loads: pd.DataFrame, rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A round trip keeps its legs, since as one load it would go nowhere."""
    share = (rows["miles"] / _lengths(rows)).fillna(1 / _each(rows, "miles", "size"))
    loads = loads.copy()
    loads.loc[rows.index, "revenue"] = _each(rows, "revenue", "max") * share
    loads.loc[rows.index, "miles"] = rows["miles"]
    ledger.mend(loads, loads.index.isin(rows.index), "a round trip's price, shared by distance")
    return loads


def _joined(
    loads: pd.DataFrame, rows: pd.DataFrame, reasons: tuple[str, str], ledger: Ledger
) -> pd.DataFrame:
    """Each group in the row of its first leg, or of its longest lane. The others are set aside."""
    if rows.empty:
        return loads
    size, length = _each(rows, "time", "size"), _lengths(rows)
    weight = (rows["miles"] / length).fillna(1 / size.where(rows["is_chain"], 1))
    rows = rows.assign(share=rows["rate"] * weight)
    revenue, rate = (
        _each(rows, name, "sum").where(_each(rows, name, "count") == size)
        for name in ("revenue", "share")
    )
    whole = rows.assign(
        revenue=revenue.mask(rows["is_total"], _each(rows, "revenue", "max")),
        # A rate beside a group's total may have been worked out from one leg's distance.
        rate=rate.mask(rows["is_total"]),
        miles=length,
        time=_each(rows, "time", "min"),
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
