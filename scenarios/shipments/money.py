"""Which column is the price, and whether it is for a mile or for the whole load."""

import numpy as np
from scipy.stats import linregress

from fleetsim import InputError
from fleetsim.arrays import Floats
from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import Survey, Words
from scenarios.tables import Column
from scenarios.tables.cells import parse_cells
from scenarios.tables.columns import named_unit

# A load's price grows with its length, by a power of 0.5 to 1; a rate per mile is flat or falls.
DIVIDING_POWER = 0.25
HIGHEST_RATE = 12.0
LOWEST_REVENUE = 60.0
SHORTEST_HAUL = 30.0


def find_prices(survey: Survey) -> None:
    """Give out the roles `revenue` and `rate`."""
    ranks: dict[str, dict[int, tuple[int, ...]]] = {"revenue": {}, "rate": {}}
    undecided = []
    for at in survey.free(_is_price):
        if survey.holds_numbers(at):
            if role := _stated_role(survey, at) or _evident_role(survey, at):
                ranks[role][at] = _rank(survey.words(at))
            else:
                undecided.append(at)
    if undecided and not any(ranks.values()):
        header = survey.sheet.headers[undecided[0]]
        raise InputError(
            "this could be a price per load or per mile, and the data do not settle it; give "
            f'--column "revenue={header}" (per load) or --column "rate={header}" (per mile)',
            survey.sheet.file,
            column=header,
        )
    # A vague "Total" gives way to a rate per mile, which is surely a price.
    if ranks["rate"]:
        vague = len(says.PRICES) - 1
        ranks["revenue"] = {at: rank for at, rank in ranks["revenue"].items() if rank[0] < vague}
    for role, columns in ranks.items():
        survey.choose(role, columns)
        if columns and not _stated_role(survey, survey.roles[role]):
            basis = "a whole load" if role == "revenue" else "a unit of distance"
            survey.notes.append(
                f"By its figures, {survey.names([survey.roles[role]])} is the price of {basis}."
            )


def _is_price(words: Words) -> bool:
    if words & (says.NOT_A_PRICE | says.WHEN):
        return False
    if words & says.DISTANCE:
        return "per" in words or bool(words & says.PRICES[2])
    return bool(words & says.PRICE)


def _rank(words: Words) -> tuple[int, int]:
    tiers = [tier for tier, signs in enumerate(says.PRICES) if words & signs]
    extra = words - says.PRICE - says.DISTANCE - {"per", "load", "line"}
    return min(tiers, default=len(says.PRICES)), bool(extra)


def _stated_role(survey: Survey, at: int) -> str | None:
    words = survey.words(at)
    if words & (says.DISTANCE | says.PER_DISTANCE) or named_unit(survey.sheet.units[at]):
        return "rate"
    return "revenue" if words & says.WHOLE_LOAD else None


def _evident_role(survey: Survey, at: int) -> str | None:
    cells = parse_cells(survey.sample, at, Column("price", above=0))
    if named_unit(cells.unit):
        return "rate"
    priced = ~cells.blank & ~cells.bad
    if not priced.any():
        return None if cells.bad.any() else "revenue"
    by_size = _by_size(float(np.median(cells.values[priced])))
    if "miles" not in survey.roles:
        return by_size
    miles = parse_cells(survey.sample, survey.roles["miles"], Column("miles", above=0))
    both = priced & ~miles.blank & ~miles.bad
    if not both.any():
        return by_size
    by_growth = _by_growth(miles.values[both], cells.values[both])
    if np.median(miles.values[both]) < SHORTEST_HAUL:
        return by_growth
    return by_size or by_growth


def _by_size(typical: float) -> str | None:
    """For hauls by truck, in a currency of about a dollar's size."""
    if typical >= LOWEST_REVENUE:
        return "revenue"
    return "rate" if typical <= HIGHEST_RATE else None


def _by_growth(miles: Floats, prices: Floats) -> str | None:
    if len(np.unique(miles)) < 4:
        return None
    line = linregress(np.log(miles), np.log(prices))
    if not abs(line.slope - DIVIDING_POWER) > 3 * np.nan_to_num(line.stderr):
        return None
    return "revenue" if line.slope > DIVIDING_POWER else "rate"
