"""A shipper's file into `Bids`. A row that cannot be priced is kept, with the reason."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import InputError, Scenario
from fleetsim.arrays import Bools, Floats
from pricing.quotes.bids import UNPLACED, Basis, Bids
from scenarios.bids.doubts import file_unit, odd_distances, wild_offers
from scenarios.bids.placing import Atlas
from scenarios.fitting.places import Gazetteer, read_gazetteer
from scenarios.geography import ROAD_FACTOR, great_circle
from scenarios.shipments import Shipments
from scenarios.shipments.reading import find_shipments, units_in
from scenarios.shipments.sheets import read_bid_sheets
from scenarios.shipments.vocabulary import basis_of, words_of
from scenarios.tables import ReadOptions, Sheet, Source
from scenarios.tables.columns import Unit
from scenarios.tables.names import quoted
from scenarios.tables.options import DETECT

_UNUSED_ROLES = dict.fromkeys(("date", "time", "won", "cancelled", "id"), "")
# A file that was quoted before has columns of answers, which are not offers.
_ANSWERS = frozenset({"recommended", "breakeven", "even", "priced"})


@dataclass(frozen=True, eq=False)
class BidFile:
    """The `bids` of a file, in the scenario's unit, beside the user's own `sheet`.

    `remarks` say for each row what was settled or what is wrong, and `notes` the same for the
    file. `lacks_distance` marks the rows that give none. `columns` is the header taken for each
    role, and `unit` the file's unit of distance. `offer_basis` is whether the header of the offers
    says that they are linehaul or all-in.
    """

    bids: Bids
    sheet: Sheet
    remarks: tuple[str, ...]
    notes: tuple[str, ...]
    lacks_distance: Bools
    columns: Mapping[str, str]
    unit: Unit
    offer_basis: Basis | None


def load_bids(
    source: Source,
    scenario: Scenario,
    *,
    columns: Mapping[str, str] | None = None,
    markets: Source | None = None,
    locations: Source | None = None,
    options: ReadOptions = DETECT,
) -> BidFile:
    """Read a table with an origin and a destination in each row, and perhaps miles and an offer.

    `markets` is the `markets.csv` of a fit that grouped towns. `locations` gives coordinates, by
    which any other place joins the nearest market. `columns` names the header of a role.
    """
    atlas, chosen = Atlas(scenario, markets), dict(columns or {})
    gazetteer = None if locations is None else read_gazetteer(locations)
    first, *others = read_bid_sheets(source, chosen, options)
    found = _bid_file(first, scenario, chosen, atlas, gazetteer)
    # A table of fuel surcharges has a From, a To and a rate too, but names no place.
    for sheet in others:
        if (found.bids.origin != UNPLACED).any():
            break
        with suppress(InputError):
            other = _bid_file(sheet, scenario, chosen, atlas, gazetteer)
            found = other if (other.bids.origin != UNPLACED).any() else found
    return found


def _bid_file(
    sheet: Sheet,
    scenario: Scenario,
    chosen: Mapping[str, str],
    atlas: Atlas,
    gazetteer: Gazetteer | None,
) -> BidFile:
    known = [*atlas.names, *(gazetteer.names if gazetteer else ())]
    rows = find_shipments(
        _questions(sheet, chosen), {**_UNUSED_ROLES, **chosen}, known, finest=True
    )
    table = rows.table
    start = atlas.place(rows.origin, table["origin_lat"], table["origin_lon"], gazetteer)
    end = atlas.place(
        rows.destination, table["destination_lat"], table["destination_lon"], gazetteer
    )
    by_road = _town_miles(start, end, scenario)
    usual = np.where(np.isnan(by_road), _market_miles(start, end, scenario), by_road)
    unit, notes = file_unit(rows, usual, scenario.unit)
    as_given = rows.distances(unit)
    miles = as_given * units_in(unit, scenario.unit)
    per_load, per_mile = table["revenue"], rows.rates(unit) * units_in(scenario.unit, unit)
    is_wild = wild_offers(
        per_load, per_mile, np.where(np.isnan(miles), usual, miles), scenario.lanes
    )
    bids = Bids(
        np.where(sheet.overflowing, UNPLACED, start["market"]),
        end["market"].to_numpy(),
        np.where(np.isnan(miles), by_road, miles),
        np.where(is_wild, np.nan, per_load),
        np.where(is_wild, np.nan, per_mile),
    )
    doubts = odd_distances(as_given, usual * units_in(scenario.unit, unit), unit)
    return BidFile(
        bids=bids,
        sheet=sheet,
        remarks=_remarks(rows, [start["remark"], end["remark"], doubts], is_wild),
        notes=(*rows.notes, *notes),
        lacks_distance=np.isnan(miles),
        columns=rows.columns,
        unit=unit,
        offer_basis=basis_of(rows.columns.get("revenue") or rows.columns.get("rate", "")),
    )


def _questions(sheet: Sheet, chosen: Mapping[str, str]) -> Sheet:
    """The sheet without the headers of the answers that we wrote in it."""
    named = {sheet.position(header) for header in chosen.values() if header}
    headers = tuple(
        "" if at not in named and words_of(header) & _ANSWERS else header
        for at, header in enumerate(sheet.headers)
    )
    return replace(sheet, headers=headers)


def _town_miles(start: pd.DataFrame, end: pd.DataFrame, scenario: Scenario) -> Floats:
    """By road between a row's own ends. Between two markets, the scenario's distance is better."""
    lat, lon, unit = scenario.locations.lat, scenario.locations.lon, scenario.unit
    with np.errstate(invalid="ignore", divide="ignore"):
        detours = scenario.empty_miles / great_circle(lat[:, None], lon[:, None], lat, lon, unit)
    detours = detours[np.isfinite(detours)]
    here, there = (place[["lat", "lon"]].to_numpy(float).T for place in (start, end))
    direct = great_circle(here[0], here[1], there[0], there[1], unit)
    miles = direct * (np.median(detours) if len(detours) else ROAD_FACTOR)
    return np.where(
        (miles >= 0.1) & ~(start["is_market"] & end["is_market"]), miles.round(1), np.nan
    )


def _market_miles(start: pd.DataFrame, end: pd.DataFrame, scenario: Scenario) -> Floats:
    miles = scenario.empty_miles[start["market"], end["market"]]
    is_placed = (start["market"] != UNPLACED) & (end["market"] != UNPLACED)
    return np.where(is_placed & np.isfinite(miles) & (miles > 0), miles, np.nan)


def _remarks(rows: Shipments, parts: list[Iterable[str]], is_wild: Bools) -> tuple[str, ...]:
    table, sheet = rows.table, rows.table.sheet
    remarks = [list(row) for row in zip(*parts, strict=True)]
    for at in np.flatnonzero(is_wild).tolist():
        remarks[at].append("Ignored the offer, which is far from any price for such a haul.")
    for role, what in (("miles", "a distance"), ("revenue", "an offer"), ("rate", "an offer")):
        for at in np.flatnonzero(table.cells[role].bad & (role in table)).tolist():
            cell = quoted(sheet.cells[table.positions[role]].iloc[at])
            remarks[at].append(f"Ignored {cell}, which is not {what}.")
    for at in np.flatnonzero(sheet.overflowing).tolist():
        remarks[at] = ["This row has more cells than the header; check its quotation marks."]
    return tuple(" ".join(dict.fromkeys(filter(None, row))) for row in remarks)
