"""The plan's tables as a dispatcher reads them, for both the workbook and the page."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim_app.reports import wording
from fleetsim_app.reports.plan_tables import DatedPlan


class Laid(NamedTuple):
    """Rows under their headers, and the decimals of each column of numbers."""

    rows: pd.DataFrame
    decimals: dict[str, int]


def moves(dated: DatedPlan) -> Laid:
    table, loads = dated.tables()["moves"], dated.tables()["loads"]
    columns = {
        "Date": table["date"],
        "Truck": table["truck"],
        "Action": table["action"].str.capitalize(),
        "Load": table["load"],
        "From": table["from"],
        "To": table["to"],
        "Free again": table["arrives"],
        _distance(dated): table["miles"],
        "Price": table["price"],
        f"{_distance(dated)} to pickup": table["approach"],
        "Check": np.where(table["is_late"], "The truck is free after the pickup time.", ""),
    }
    return _laid(
        columns, {"Price": _money(loads)}, optional=("Check", f"{_distance(dated)} to pickup")
    )


def loads(dated: DatedPlan) -> Laid:
    table, unit = dated.tables()["loads"], dated.plan.scenario.unit
    is_assumed = ~table["has_own_price"] & table["price"].notna()
    assumed = np.where(is_assumed, "It has no price, and was given the run's. ", "")
    rates = {
        f"Break-even per {unit}": table["break_even"] / table["miles"],
        f"Spot rate per {unit}": table["spot_price"] / table["miles"],
    }
    money = {
        "Price": table["price"],
        "Break-even": table["break_even"],
        "Spot price": table["spot_price"],
    }
    columns = {
        "Load": table["load"],
        "Decision": table["decision"].str.capitalize(),
        "Truck": table["truck"],
        "Pickup": table["date"],
        "From": table["from"],
        "To": table["to"],
        "Booked": np.where(table["booked"], "Booked", ""),
        _distance(dated): table["miles"],
        **money,
        **rates,
        "Why": table["reason"],
        "From market": table["origin"].where(table["origin"] != table["from"], ""),
        "To market": table["destination"].where(table["destination"] != table["to"], ""),
        "Remarks": [f"{a}{b}".strip() for a, b in zip(assumed, table["remarks"], strict=True)],
        "Row": table["row"],
    }
    decimals = dict.fromkeys(money, _money(table)) | dict.fromkeys(rates, 2)
    return _laid(columns, decimals, optional=("From market", "To market", "Remarks"))


def trucks(dated: DatedPlan) -> Laid:
    table = dated.tables()["trucks"]
    columns = {
        "Truck": table["truck"],
        "Place": table["place"],
        "Market": table["market"],
        "Free": table["free"].where(table["market"] != "", ""),
        "Action": table["action"].str.capitalize(),
        "Load": table["load"],
        "To": table["destination"],
        "Next load": table["next_load"],
        "Remarks": table["remarks"],
        "Row": table["row"],
    }
    return _laid(columns, {}, optional=("Remarks",))


def outlook(dated: DatedPlan) -> Laid:
    table = dated.tables()["outlook"]
    columns = {
        "Date": table["date"],
        "Market": table["market"],
        "Trucks": table["trucks"],
        "Loads listed": table["loads_listed"],
        "More loads expected": table["loads_expected"],
        "Spare (+) or short (−)": table["balance"],
    }
    return _laid(columns, dict.fromkeys(("Trucks", *list(columns)[-2:]), 1))


def lanes(dated: DatedPlan) -> Laid:
    table, scenario = dated.plan.lanes, dated.plan.scenario
    rates = {
        f"Run's rate per {scenario.unit}": table["run_rate"],
        f"Break-even per {scenario.unit}": table["break_even"],
        f"Spot rate per {scenario.unit}": table["spot_rate"],
    }
    prices = table["spot_rate"] * table["miles"]
    advice = {
        "No truck is free here now.": table["trucks_free"] == 0,
        "The spot rate is below break-even.": table["spot_rate"] < table["break_even"],
    }
    columns = {
        **{name.capitalize(): table[name] for name in scenario.lane_table().columns},
        _distance(dated): table["miles"],
        "Trucks free": table["trucks_free"],
        **rates,
        "Spot price": prices,
        "Check": np.select(list(advice.values()), list(advice), ""),
    }
    decimals = dict.fromkeys(rates, 2) | {"Spot price": wording.decimals(prices)}
    return _laid(columns, decimals, optional=("Check",))


def attention(dated: DatedPlan) -> Laid:
    table = dated.needing_attention()
    return _laid(
        dict(zip(("What", "ID", "Row", "Problem"), (table[n] for n in table), strict=True)), {}
    )


def _distance(dated: DatedPlan) -> str:
    return wording.distance(dated.plan.scenario).capitalize()


def _money(loads: pd.DataFrame) -> int:
    return wording.decimals(np.append(loads["price"].dropna(), 0))


def _laid(
    columns: Mapping[str, object], decimals: dict[str, int], optional: tuple[str, ...] = ()
) -> Laid:
    """An `optional` column is left out if it has nothing to say."""
    rows = pd.DataFrame(columns)
    silent = [name for name in optional if (rows[name].isna() | rows[name].isin(["", 0])).all()]
    rows = rows.drop(columns=silent)
    numbers = rows.select_dtypes("number").columns
    return Laid(rows, {name: decimals.get(name, 0) for name in numbers})
