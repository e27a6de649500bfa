"""The table of loads in a file, which a workbook may spread over a sheet a month."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import InputError
from scenarios.shipments.vocabulary import LANE, SIDES, WHEN, is_freight_header, side_of, words_of
from scenarios.tables import ReadOptions, Sheet, Source, header_key, place_key
from scenarios.tables.names import listing
from scenarios.tables.sheet import SURE_HEADERS, read_sheets


def read_bid_sheets(source: Source, chosen: Mapping[str, str], options: ReadOptions) -> list[Sheet]:
    """The tables of a file that could be its lanes, the likeliest first, and at least one."""
    found = sorted(
        _tables(source, chosen, options),
        key=lambda pair: (not len(pair[1]), not _has_ends(pair[1]), -min(pair[0], SURE_HEADERS)),
    )
    _with_rows(found[0][1])
    return [sheet for _, sheet in found if len(sheet)]


def read_history_sheet(source: Source, chosen: Mapping[str, str], options: ReadOptions) -> Sheet:
    """The longest table of dated loads in a file, with all the sheets that have its headers."""
    alike: dict[tuple[int, bool, tuple[str, ...]], list[Sheet]] = defaultdict(list)
    for known, sheet in _tables(source, chosen, options):
        is_dated = any(words_of(header) & (WHEN | {"week"}) for header in sheet.headers)
        headers = tuple(map(header_key, sheet.headers))
        alike[min(known, SURE_HEADERS), is_dated, headers].append(sheet)
    best = max(alike, key=lambda key: (*key[:2], sum(map(len, alike[key]))))
    return _with_rows(_joined(alike[best]))


def _has_ends(sheet: Sheet) -> bool:
    words = [words_of(header) for header in sheet.headers]
    return SIDES.keys() <= set(map(side_of, words)) or any(each & LANE for each in words)


def _tables(
    source: Source, chosen: Mapping[str, str], options: ReadOptions
) -> Iterator[tuple[int, Sheet]]:
    named = {place_key(header) for header in chosen.values() if header}

    def is_header(text: str) -> bool:
        return is_freight_header(text) or place_key(text) in named

    for known, sheet in read_sheets(source, is_header, options):
        is_vouched_for = named & set(map(place_key, sheet.headers))
        if sheet.lacks_header and not is_vouched_for:
            yield known, _numbered(sheet)
        else:
            yield known, replace(sheet, lacks_header=False)


def _numbered(sheet: Sheet) -> Sheet:
    """A table without a header, with its first row put back under "Column 1" and so on."""
    first = pd.DataFrame([sheet.headers], [sheet.header_row], dtype="str")
    return replace(
        sheet,
        headers=tuple(f"Column {at + 1}" for at in range(len(sheet.headers))),
        cells=pd.concat([first, sheet.cells]),
        overflowing=np.append(False, sheet.overflowing),
        header_row=sheet.header_row - 1,
    )


def _with_rows(sheet: Sheet) -> Sheet:
    if not len(sheet):
        raise InputError("there are no rows under the header; add at least one", sheet.file)
    return sheet


def _joined(sheets: list[Sheet]) -> Sheet:
    """End to end, with a column that names each row's sheet."""
    first, *others = parts = _without_copies(sheets)
    if not others:
        return first
    width = len(first.headers)
    cells = pd.concat([part.cells for part in parts])
    cells[width] = np.repeat([part.name for part in parts], [len(part) for part in parts])
    names = listing(part.name for part in parts)
    return replace(
        first,
        headers=(*first.headers, "sheet"),
        cells=cells,
        units=(*first.units, ""),
        overflowing=np.concatenate([part.overflowing for part in parts]),
        notes=(
            f"Read the sheets {names} as one, since their headers agree; --sheet chooses one.",
            # A sheet's first note says that it was the one chosen.
            *(f"{part.name}: {note}" for part in parts for note in part.notes[1:]),
        ),
    )


def _without_copies(sheets: list[Sheet]) -> list[Sheet]:
    """A sheet that mostly repeats longer ones, as an extract does, would count its loads twice."""
    if len(sheets) == 1:
        return sheets
    longest, *others = sorted(sheets, key=len, reverse=True)
    kept, seen = [longest], _rows(longest)
    for sheet in others:
        rows = _rows(sheet)
        if len(rows - seen) > len(rows) / 2:
            kept.append(sheet)
            seen |= rows
    return [sheet for sheet in sheets if sheet in kept]


def _rows(sheet: Sheet) -> set[tuple[object, ...]]:
    return set(sheet.cells.itertuples(index=False, name=None))
