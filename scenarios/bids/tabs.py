"""Which sheets of a workbook hold lanes. The others are terms, contacts or a fuel table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from fleetsim import InputError
from pricing.quotes.bids import UNPLACED
from scenarios.bids.bid_file import BidFile
from scenarios.shipments.vocabulary import is_freight_header
from scenarios.tables import Sheet
from scenarios.tables.names import listing, quoted

Reader = Callable[[Sheet, Mapping[str, str]], BidFile]


def lane_tabs(
    sheets: Sequence[Sheet], chosen: Mapping[str, str], read: Reader
) -> tuple[list[BidFile], list[str]]:
    """Read each sheet that has lanes, the likeliest first. Also gives notes on those left out.

    A header in `chosen` holds for the sheets that have it.
    """
    if len(sheets) == 1:
        return [read(sheets[0], chosen)], []
    choices = _choices(sheets, chosen)
    found: dict[str, BidFile | InputError] = {}
    for sheet in sorted(sheets, key=lambda sheet: -len(choices[sheet])):
        try:
            # A sheet's first note says that it was the one chosen.
            found[sheet.name] = read(replace(sheet, notes=sheet.notes[1:]), choices[sheet])
        except InputError as error:
            found[sheet.name] = error
    tabs = [tab for tab in found.values() if isinstance(tab, BidFile) and _has_lanes(tab)]
    if not tabs:
        name, likeliest = next(iter(found.items()))
        if isinstance(likeliest, InputError):
            likeliest.file = likeliest.file and f"{likeliest.file}, sheet {quoted(name)}"
            raise likeliest
        tabs = [likeliest]
    priced = {tab.sheet.name for tab in tabs}
    return tabs, _left_out([sheet for sheet in sheets if sheet.name not in priced], found)


def _choices(sheets: Sequence[Sheet], chosen: Mapping[str, str]) -> dict[Sheet, dict[str, str]]:
    """A header that no sheet has stays with them all, and so is reported."""
    choices = {sheet: dict(chosen) for sheet in sheets}
    for role, header in chosen.items():
        lacking = [sheet for sheet in sheets if header and not _has_header(sheet, header)]
        for sheet in lacking if len(lacking) < len(sheets) else ():
            del choices[sheet][role]
    return choices


def _has_header(sheet: Sheet, header: str) -> bool:
    try:
        sheet.position(header)
    except InputError:
        return header in sheet.headers
    return True


def _has_lanes(tab: BidFile) -> bool:
    """A table of fuel surcharges has a From, a To and a rate too, but names no place."""
    return bool(((tab.bids.origin != UNPLACED) | (tab.bids.destination != UNPLACED)).any())


def _left_out(sheets: Sequence[Sheet], found: Mapping[str, BidFile | InputError]) -> list[str]:
    """A sheet that looks like freight gets a reason, since it may need pricing by Friday."""
    notes, plain = [], []
    for sheet in sheets:
        outcome, start = found[sheet.name], f"Did not price sheet {quoted(sheet.name)}"
        if isinstance(outcome, BidFile):
            notes.append(f"{start}: it names no place that is in a market.")
        elif sum(map(is_freight_header, sheet.headers)) > 1:
            notes.append(f"{start}: {outcome.problem}.")
        else:
            plain.append(sheet.name)
    return notes + [f"Found no lanes in {listing(plain)}."] * bool(plain)
