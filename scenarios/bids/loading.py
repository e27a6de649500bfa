"""A shipper's file into `Bids`. A row that cannot be priced is kept, with the reason."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import InputError, Scenario
from fleetsim.arrays import Bools, Floats
from pricing.quotes.bids import UNPLACED, Bids
from scenarios.bids.bid_file import BidFile
from scenarios.bids.doubts import file_unit, odd_distances, wild_offers
from scenarios.bids.pickups import cycle_minutes, pickup_header, pickup_periods
from scenarios.bids.placing import Atlas
from scenarios.bids.tabs import lane_tabs
from scenarios.fitting.locations_file import LocationsFile, read_locations
from scenarios.geography import ROAD_FACTOR, great_circle
from scenarios.shipments import Shipments
from scenarios.shipments.reading import find_shipments, units_in
from scenarios.shipments.sheets import read_bid_sheets
from scenarios.shipments.vocabulary import basis_of, words_of
from scenarios.tables import ReadOptions, Sheet, Source
from scenarios.tables.names import listing, quoted
from scenarios.tables.options import DETECT

_UNUSED_ROLES = dict.fromkeys(("date", "time", "won", "cancelled", "id"), "")
# A file that was quoted before has columns of answers, which are not offers.
_ANSWERS = frozenset({"recommended", "breakeven", "even", "priced"})
_MEANINGS = {"miles": "a distance", "revenue": "an offer", "rate": "an offer", "date": "a date"}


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

    `markets` is the `markets.csv` of a fit that grouped towns. Any other place joins the nearest
    market, by its coordinates in `locations` or the gazetteer. `columns` names the header of a
    role. Of a workbook with lanes on several sheets, this reads the likeliest.
    """
    (first, *others), notes = load_bid_tabs(
        source, scenario, columns=columns, markets=markets, locations=locations, options=options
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
    options: ReadOptions = DETECT,
) -> tuple[list[BidFile], list[str]]:
    """`load_bids` for every sheet that has lanes, and notes on the sheets that were left out."""
    atlas = Atlas(scenario, markets)
    chosen = {role.casefold(): header for role, header in (columns or {}).items()}
    listed = None if locations is None else read_locations(locations)
    return lane_tabs(
        read_bid_sheets(source, chosen, options),
        chosen,
        lambda sheet, roles: _bid_file(sheet, scenario, roles, atlas, listed),
    )


def _bid_file(
    sheet: Sheet,
    scenario: Scenario,
    chosen: Mapping[str, str],
    atlas: Atlas,
    listed: LocationsFile | None,
) -> BidFile:
    known = [*atlas.names, *(listed.names if listed else ())]
    rows = _find_rows(_questions(sheet, chosen), chosen, known, scenario)
    table = rows.table
    start, end = atlas.place(rows, listed)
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
        *pickup_periods(table["date"], scenario),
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


def _find_rows(
    sheet: Sheet, chosen: Mapping[str, str], known: list[str], scenario: Scenario
) -> Shipments:
    """With the dates of pickup, where the scenario has a use for them and they can be read."""
    undated = {**_UNUSED_ROLES, **chosen}
    header = chosen["date"] if "date" in chosen else pickup_header(sheet)
    if not header or scenario.periods == 1:
        return find_shipments(sheet, undated, known, finest=True)
    if cycle_minutes(scenario) is None:
        reason = "the run's periods are not those of a day or a week that repeats"
    else:
        dated = {role: text for role, text in undated.items() if role != "time" or role in chosen}
        try:
            rows = find_shipments(sheet, dated | {"date": header}, known, finest=True)
        except InputError as error:
            if "date" in chosen:
                raise
            reason = error.problem
        else:
            note = (
                f"Priced each row for its date in {quoted(header)}; "
                "--column date= prices an average day instead."
            )
            return replace(rows, notes=(*rows.notes, note))
    rows = find_shipments(sheet, undated, known, finest=True)
    return replace(rows, notes=(*rows.notes, f"Did not use {quoted(header)}: {reason}."))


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
    for role, what in _MEANINGS.items():
        for at in np.flatnonzero(table.cells[role].bad & (role in table)).tolist():
            cell = quoted(sheet.cells[table.positions[role]].iloc[at])
            remarks[at].append(f"Ignored {cell}, which is not {what}.")
    for at in np.flatnonzero(sheet.overflowing).tolist():
        remarks[at] = ["This row has more cells than the header; check its quotation marks."]
    return tuple(" ".join(dict.fromkeys(filter(None, row))) for row in remarks)
