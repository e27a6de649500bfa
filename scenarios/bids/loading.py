"""A shipper's file into `Bids`. A row that cannot be priced is kept, with the reason."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Bools, Floats
from pricing.quotes.bids import UNPLACED, Bids
from scenarios.bids.bid_file import BidFile
from scenarios.bids.doubts import file_unit, odd_distances, wild_offers
from scenarios.bids.equipment import Fleets
from scenarios.bids.pickups import Pickups, pickup_header, read_with_pickups
from scenarios.bids.placing import Atlas
from scenarios.bids.tabs import lane_tabs
from scenarios.fitting.locations_file import LocationsFile, read_locations
from scenarios.geography import ROAD_FACTOR, great_circle
from scenarios.shipments import Shipments
from scenarios.shipments.reading import find_shipments, units_in
from scenarios.shipments.roles import named_roles
from scenarios.shipments.sheets import read_bid_sheets
from scenarios.shipments.vocabulary import basis_of, words_of
from scenarios.tables import ReadOptions, Sheet, Source
from scenarios.tables.names import listing, quoted
from scenarios.tables.options import DETECT
from scenarios.tables.sheet import blank_cells

_UNUSED_ROLES = dict.fromkeys(("won", "cancelled", "id"), "")
# A file that was quoted before has columns of answers, which are not offers.
_ANSWERS = frozenset({"recommended", "breakeven", "even", "priced"})
_FIGURES = {"miles": "a distance", "revenue": "an offer", "rate": "an offer", "date": "a date"}


def load_bids(
    source: Source,
    scenario: Scenario,
    *,
    columns: Mapping[str, str] | None = None,
    markets: Source | None = None,
    locations: Source | None = None,
    equipment: str | None = None,
    options: ReadOptions = DETECT,
) -> BidFile:
    """Read a table with an origin and a destination in each row, and perhaps miles and an offer.

    `markets` is the `markets.csv` of a fit that grouped towns. Any other place joins the nearest
    market, by its coordinates in `locations` or the gazetteer. `columns` names the header of a
    role, and `equipment` the kind for rows that give none. Of a workbook with lanes on several
    sheets, this reads the likeliest.
    """
    (first, *others), notes = load_bid_tabs(
        source,
        scenario,
        columns=columns,
        markets=markets,
        locations=locations,
        equipment=equipment,
        options=options,
    )
    if others:
        names = listing(tab.sheet.name for tab in others)
        notes.append(f"Read sheet {quoted(first.sheet.name)}. There are also lanes in {names}.")
    return replace(first, notes=(*notes, *first.notes))


def load_bid_tabs(
    source: Source,
    scenario: Scenario,
    *,
    columns: Mapping[str, str] | None = None,
    markets: Source | None = None,
    locations: Source | None = None,
    equipment: str | None = None,
    options: ReadOptions = DETECT,
) -> tuple[list[BidFile], list[str]]:
    """`load_bids` for every sheet that has lanes, and notes on the sheets that were left out."""
    fleets = Fleets(scenario, equipment or "")
    atlas, chosen = Atlas(fleets.markets, scenario.unit, markets), named_roles(columns or {})
    listed = None if locations is None else read_locations(locations)
    return lane_tabs(
        read_bid_sheets(source, chosen, options),
        chosen,
        lambda sheet, roles: _bid_file(sheet, roles, fleets, atlas, listed),
    )


def _bid_file(
    sheet: Sheet,
    chosen: Mapping[str, str],
    fleets: Fleets,
    atlas: Atlas,
    listed: LocationsFile | None,
) -> BidFile:
    scenario, questions = fleets.scenario, _questions(sheet, chosen)
    known = [*atlas.names, *(listed.names if listed else ())]
    rows, pickups = read_with_pickups(
        lambda roles: find_shipments(
            questions, {**_UNUSED_ROLES, **roles, **chosen}, known, finest=True
        ),
        chosen["date"] if "date" in chosen else pickup_header(questions),
        scenario,
    )
    return replace(placed_bids(rows, pickups, fleets, atlas, listed), sheet=sheet)


def placed_bids(
    rows: Shipments, pickups: Pickups, fleets: Fleets, atlas: Atlas, listed: LocationsFile | None
) -> BidFile:
    """Rows that have been read, each put in its markets and held against the scenario."""
    scenario, table, sheet = fleets.scenario, rows.table, rows.table.sheet
    start, end = atlas.place(rows, listed)
    hauled = fleets.assign(rows, start["market"].to_numpy(), end["market"].to_numpy())
    start, end = start.assign(market=hauled.origin), end.assign(market=hauled.destination)
    by_road = _town_miles(start, end, scenario)
    usual = np.where(np.isnan(by_road), _market_miles(start, end, scenario), by_road)
    unit, notes = file_unit(rows, usual, scenario.unit)
    as_given = rows.distances(unit)
    miles = as_given * units_in(unit, scenario.unit)
    per_load, per_mile = table["revenue"], rows.rates(unit) * units_in(scenario.unit, unit)
    is_wild = wild_offers(
        per_load, per_mile, np.where(np.isnan(miles), usual, miles), scenario.terms
    )
    bids = Bids(
        np.where(sheet.overflowing, UNPLACED, start["market"]),
        end["market"].to_numpy(),
        np.where(np.isnan(miles), by_road, miles),
        np.where(is_wild, np.nan, per_load),
        np.where(is_wild, np.nan, per_mile),
        pickups.first,
        pickups.last,
    )
    doubts = odd_distances(as_given, usual * units_in(scenario.unit, unit), unit)
    return BidFile(
        bids=bids,
        sheet=sheet,
        remarks=_remarks(rows, [start["remark"], end["remark"], hauled.remarks, doubts], is_wild),
        notes=(*rows.notes, *notes, *pickups.notes, *hauled.notes),
        lacks_distance=np.isnan(miles),
        columns={**rows.columns, **hauled.columns},
        unit=unit,
        offer_basis=basis_of(rows.columns.get("revenue") or rows.columns.get("rate", "")),
        towns=np.hstack([place[["lat", "lon"]].to_numpy(float) for place in (start, end)]),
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
    faults = {role: table.cells[role].bad for role in _FIGURES if role in table}
    for side, names in (("origin", rows.origin), ("destination", rows.destination)):
        faults[side] = (names == "") & ~blank_cells(sheet.cells[table.positions[side]])
    for role, is_faulty in faults.items():
        what = _FIGURES.get(role, "a place")
        for at in np.flatnonzero(is_faulty).tolist():
            cell = quoted(sheet.cells[table.positions[role]].iloc[at])
            remarks[at].append(f"Ignored {cell}, which is not {what}.")
    for at in np.flatnonzero(sheet.overflowing).tolist():
        remarks[at] = ["This row has more cells than the header; check its quotation marks."]
    return tuple(" ".join(dict.fromkeys(filter(None, row))) for row in remarks)
