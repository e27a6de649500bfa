"""Credits: rows with a price below zero, which reverse or reduce that of another row."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.shipments import Shipments
from scenarios.shipments.vocabulary import words_of
from scenarios.tables import Column
from scenarios.tables.cells import parse_cells
from scenarios.tables.names import parse_texts

# From the surest match between a credit and a charge to the least sure.
_MATCHES = (
    ["number", "origin", "destination"],
    ["number"],
    ["origin", "destination", "time"],
    ["origin", "destination"],
)
_DOCUMENT = frozenset({"type", "doc", "document", "transaction", "invoice", "entry", "record"})
_CHARGES = frozenset({"invoice", "inv", "bill", "rebill", "original", "load"})
_CREDIT_NOTES = frozenset({"credit memo", "credit note", "credit", "cm", "reversal", "gutschrift"})


def settle_credits(
    loads: pd.DataFrame, history: Shipments, numbers: Ints, ledger: Ledger
) -> pd.DataFrame:
    """The loads as they were billed in the end. `numbers` is each row's ID as a code, or −1.

    A credit that matches nothing stays, as a load whose price is ignored.
    """
    role = "revenue" if "revenue" in history.table else "rate"
    amounts = _signed_prices(history, role)
    if not (amounts < 0).any():
        return loads
    rows = loads[["time", "origin", "destination"]].assign(
        number=numbers[loads.index], amount=amounts[loads.index]
    )
    rows = rows[rows["amount"].abs() > 0].sort_values("time", kind="stable")
    # A credit under a load's own number can belong to no other load.
    is_own = rows["number"].isin(rows["number"][(rows["amount"] > 0) & (rows["number"] >= 0)])
    matched = pd.Series(False, rows.index)
    # Many loads on a lane share a rate per mile, so that alone is no match.
    for keys in _MATCHES if role == "revenue" else _MATCHES[:-1]:
        is_open = is_own if "number" in keys else ~is_own | (rows["amount"] > 0)
        matched[_reversals(rows[is_open & ~matched], keys)] = True
    if matched[rows["amount"] > 0].all():
        # Where every charge has its opposite, the rows are the two sides of a ledger.
        matched &= rows["amount"] < 0
    loads, spent = _with_part_credits(loads, rows[is_own & ~matched], role, ledger)
    is_gone = loads.index.isin(rows.index[matched].union(spent))
    loads = ledger.set_aside(loads, is_gone & (amounts[loads.index] < 0), "a credit on another row")
    is_reversed = loads.index.isin(rows.index[matched].union(spent))
    return ledger.set_aside(loads, is_reversed, "a price that a credit reversed")


def _signed_prices(history: Shipments, role: str) -> Floats:
    """Below zero also where a column of document types says "Credit Memo"."""
    table, sheet = history.table, history.table.sheet
    amounts = table[role]
    if table.cells[role].bad.any():
        signed = parse_cells(sheet, table.positions[role], Column(role), lenient=True)
        amounts = np.where(signed.values < 0, signed.values, amounts)
    for at, header in enumerate(sheet.headers):
        if "type" in words_of(header) and words_of(header) <= _DOCUMENT:
            codes, texts = pd.factorize(parse_texts(sheet.cells[at]))
            is_credit = np.array([text.lower() in _CREDIT_NOTES for text in texts])[codes]
            # Without invoices beside it, "Credit" is a way to pay.
            if any(words_of(text) & _CHARGES for text in texts):
                amounts = np.where(is_credit, -np.abs(amounts), amounts)
    return np.asarray(amounts)


def _reversals(rows: pd.DataFrame, keys: list[str]) -> pd.Index:
    """The credits and the charges of the same size that they undo, one for one."""
    rows = rows.assign(size=rows["amount"].abs().round(2), is_credit=rows["amount"] < 0)
    rows = rows[rows["size"].isin(rows["size"][rows["is_credit"]])]
    rows = rows.assign(group=rows.groupby([*keys, "size"]).ngroup())
    rows = rows[rows["group"].isin(rows["group"][rows["is_credit"]])]
    # Without a number to go by, a credit undoes the last charge before it.
    order = ["is_credit"] if "number" in keys else ["time", "is_credit"]
    rows = rows.sort_values(order, kind="stable")
    charges: dict[int, list[int]] = {}
    paired: list[int] = []
    for row, group, is_credit in zip(rows.index, rows["group"], rows["is_credit"], strict=True):
        standing = charges.setdefault(group, [])
        if not is_credit:
            standing.append(row)
        elif standing:
            paired += [row, standing.pop(0 if "number" in keys else -1)]
    return pd.Index(paired, dtype=np.int64)


def _with_part_credits(
    loads: pd.DataFrame, rows: pd.DataFrame, role: str, ledger: Ledger
) -> tuple[pd.DataFrame, pd.Index]:
    """The loads less their other credits, and the rows that are spent by that.

    A credit of up to half the price comes off it. One above the price undoes several charges.
    """
    rows = rows[rows["number"].isin(rows["number"][rows["amount"] < 0])]
    amounts = rows.groupby("number")["amount"]
    largest, total = amounts.transform("max"), amounts.transform("sum").round(2)
    credit = rows["amount"].clip(upper=0).groupby(rows["number"]).transform("sum")
    net = (largest + credit).where(-credit <= largest / 2, total.where(-credit > largest))
    net = net[(net > 0) & (rows["amount"] == largest) & (largest > 0)]
    loads = loads.assign(**{role: net.reindex(loads.index).fillna(loads[role])})
    ledger.mend(loads, loads.index.isin(net.index), "a credit, taken off the price")
    is_outbid = rows["number"].isin(rows["number"][net.index]) & ~rows.index.isin(net.index)
    is_undone = (total == 0) | (is_outbid & (-credit > largest))
    return loads, rows.index[(rows["amount"] < 0) | is_undone]
