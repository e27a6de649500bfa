"""Loads with several stops, which have a row for each leg."""

import pandas as pd

from scenarios.fitting.ledger import Ledger
from scenarios.fitting.truckloads import (
    NEARLY_ALL,
    group_lengths,
    in_groups,
    is_nearer,
    joined,
    of_group,
    repeats_total,
    usual_rate,
)
from scenarios.shipments import Shipments
from scenarios.tables.names import counted, quoted

LONGEST_LOAD = pd.Timedelta(days=14)


def join_legs(
    loads: pd.DataFrame, keys: "pd.Series[int]", history: Shipments, ledger: Ledger
) -> pd.DataFrame:
    """Each load with several stops as one, from its first stop to its last.

    `keys` tell the rows of one load. Without a column of legs, they must share one price.
    """
    rows = in_groups(loads, keys)
    if rows.empty:
        return loads
    usual, has_legs = usual_rate(loads.drop(rows.index)), "leg" in history.table
    rows = _with_shapes(rows)
    rows = rows[of_group(rows, "time", "max") - of_group(rows, "time", "min") <= LONGEST_LOAD]
    rows = _with_own_miles(rows, loads.drop(rows.index), usual)
    has_one_price = of_group(rows, "revenue", "nunique") == 1
    is_repeated = has_one_price & (of_group(rows, "revenue", "count") > 1)
    is_total = has_one_price & (
        ~is_repeated | repeats_total(rows[is_repeated], usual, if_unknown=True)
    )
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
    return joined(loads, rows[~rows["is_round"]], reasons, ledger)


def _with_shapes(rows: pd.DataFrame) -> pd.DataFrame:
    """Whether each row's group runs end to end, returns to its start, or fans out from one end."""
    leaves, arrives = (
        pd.MultiIndex.from_arrays([rows["group"], rows[end]]) for end in ("origin", "destination")
    )
    balance = pd.concat([pd.Series(1, leaves), pd.Series(-1, arrives)]).groupby(level=[0, 1]).sum()
    loose_ends = rows["group"].map(balance.abs().groupby(level=0).sum())
    rows = rows.assign(day=rows["time"].dt.normalize())
    has_one_end = (of_group(rows, "origin", "nunique") == 1) | (
        of_group(rows, "destination", "nunique") == 1
    )
    return rows.assign(
        is_first=balance.reindex(leaves).to_numpy() > 0,
        is_last=balance.reindex(arrives).to_numpy() < 0,
        is_chain=loose_ends == 2,
        is_round=loose_ends == 0,
        is_fan=has_one_end & (of_group(rows, "day", "nunique") == 1),
    )


def _with_own_miles(rows: pd.DataFrame, alone: pd.DataFrame, usual: float) -> pd.DataFrame:
    """Where every leg shows the whole load's distance, each gets an equal part of it."""
    legs = of_group(rows, "time", "size")
    is_same = (of_group(rows, "miles", "nunique") == 1) & (of_group(rows, "miles", "count") == legs)
    chains = rows[rows["is_chain"]]
    if chains.empty or is_same[chains.index].mean() < NEARLY_ALL:
        return rows
    lanes = alone.groupby(["origin", "destination"])["miles"].median().rename("lane")
    excess = (chains["miles"] / chains.join(lanes, on=["origin", "destination"])["lane"]).dropna()
    rates = chains["revenue"] / chains["miles"]
    is_whole = is_nearer(rates, rates / legs[chains.index], usual) is not False
    if not (excess.median() > 1.1 if len(excess) else is_whole):
        return rows
    is_split = is_same & (rows["is_chain"] | rows["is_round"])
    return rows.assign(miles=rows["miles"].mask(is_split, rows["miles"] / legs))


def _with_price_shared(loads: pd.DataFrame, rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A round trip keeps its legs, since as one load it would go nowhere."""
    share = (rows["miles"] / group_lengths(rows)).fillna(1 / of_group(rows, "miles", "size"))
    loads = loads.copy()
    loads.loc[rows.index, "revenue"] = of_group(rows, "revenue", "max") * share
    loads.loc[rows.index, "miles"] = rows["miles"]
    ledger.mend(loads, loads.index.isin(rows.index), "a round trip's price, shared by distance")
    return loads
