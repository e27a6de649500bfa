"""A file of loads, read by role. Faulty cells are marked and left for the caller to judge."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats
from scenarios.geography import KM_PER_MILE
from scenarios.shipments.ends import place_names
from scenarios.shipments.money import split_prices
from scenarios.shipments.roles import COLUMNS, find_roles
from scenarios.shipments.sheets import read_history_sheet
from scenarios.shipments.survey import Survey
from scenarios.shipments.towns import town_and_state
from scenarios.shipments.vocabulary import LANE, SIDES
from scenarios.tables import ReadOptions, Sheet, Source, Table, parse_table
from scenarios.tables.columns import Unit
from scenarios.tables.names import Texts, listing, parse_texts
from scenarios.tables.options import DETECT

_ARROW = re.compile(r"\s*(?:-+>|=>|→|>)\s*|\s+(?i:to|-|–|/)\s+|(?<=, [A-Z]{2})[-/]")


@dataclass(frozen=True, eq=False)
class Shipments:
    """A row per load. `origin` and `destination` are "" where they are missing.

    `table` holds the other roles (`table["revenue"]`, NaN where blank or faulty), the user's own
    cells (`table.sheet.frame()`), and makes errors. `columns` is the header taken for each role.
    """

    table: Table
    origin: Texts
    destination: Texts
    columns: Mapping[str, str]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.table)

    @property
    def unit(self) -> Unit | None:
        """The unit of distance, if the file names it."""
        return self.table.unit("miles") or self.table.unit("rate")

    def distances(self, unit: Unit) -> Floats:
        """Each load's length in `unit`, which is also assumed where the file names none."""
        return np.asarray(self.table["miles"] * units_in(self.unit or unit, unit))

    def rates(self, unit: Unit) -> Floats:
        """The column `rate`, per `unit`."""
        written = self.table.unit("rate") or self.unit or unit
        return np.asarray(self.table["rate"] * units_in(unit, written))


def units_in(one: Unit, unit: Unit) -> float:
    """How many of `unit` there are in `one`."""
    return 1.0 if one == unit else KM_PER_MILE if unit == "km" else 1 / KM_PER_MILE


def read_shipments(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    places: Iterable[str] = (),
    finest: bool = False,
    options: ReadOptions = DETECT,
) -> Shipments:
    """Read a history of loads. Only the origin and the destination must be there.

    `columns` names the header of a role, or with "" rules it out. Where several columns could be
    the origin, the one that best matches `places` is taken, and with `finest` a town over an area.
    """
    chosen = columns or {}
    sheet = read_history_sheet(source, chosen, options)
    return find_shipments(sheet, chosen, places, finest=finest)


def find_shipments(
    sheet: Sheet, chosen: Mapping[str, str], places: Iterable[str], *, finest: bool
) -> Shipments:
    """`read_shipments` for a sheet that is already read."""
    survey = find_roles(sheet, chosen, frozenset(map(town_and_state, places)), finest=finest)
    origin, destination = _split_lanes(survey) or (_ends(survey, side) for side in SIDES)
    table = _loaded_only(split_prices(parse_table(sheet, COLUMNS, survey.roles, lenient=True)))
    headers = {role: sheet.headers[at] for role, at in survey.roles.items()}
    return Shipments(table, origin, destination, headers, (*table.notes, *survey.notes))


def _loaded_only(table: Table) -> Table:
    """With any deadhead taken off the distance. A row that leaves nothing has none."""
    loaded = table["miles"] - table["deadhead"]
    miles = replace(table.cells["miles"], values=np.where(loaded > 0, loaded, np.nan))
    return replace(table, cells={**table.cells, "miles": miles})


def _ends(survey: Survey, side: str) -> Texts:
    if side not in survey.roles:
        raise InputError(
            f"no filled column looks like the {side} among {listing(survey.sheet.headers)}; "
            f"name it with --column {side}=HEADER",
            survey.sheet.file,
        )
    return place_names(survey.sheet, survey.roles[side], survey.roles.get(f"{side}_state"))


def _split_lanes(survey: Survey) -> tuple[Texts, Texts] | None:
    """Both ends from one column of "Dallas -> Denver", where they have no columns of their own."""
    if survey.roles.keys() & SIDES.keys():
        return None
    for at in survey.free(lambda words: words & LANE):
        codes, lanes = pd.factorize(parse_texts(survey.sheet.cells[at]))
        parts = [_ARROW.split(lane[:500]) for lane in lanes]
        ends = np.array([pair if len(pair) == 2 else ["", ""] for pair in parts], dtype=object)
        if (ends[codes, 0] != "").mean() > 0.5:
            survey.roles.update(dict.fromkeys(SIDES, at))
            return ends[codes, 0], ends[codes, 1]
    return None
