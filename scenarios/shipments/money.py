"""Which column is the price, and whether it is for a mile or for the whole load."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fleetsim.arrays import Floats
from scenarios.shipments import vocabulary as says
from scenarios.shipments.margins import could_be_price, find_margins
from scenarios.shipments.outcomes import known_for_losses
from scenarios.shipments.survey import Survey
from scenarios.shipments.vocabulary import Words
from scenarios.tables import Column, Table
from scenarios.tables.cells import parse_cells
from scenarios.tables.columns import named_unit
from scenarios.tables.numbers import parse_numbers

# A load's price grows with its length, by a power of 0.5 to 1; a rate per mile is flat or falls.
DIVIDING_POWER = 0.25
HIGHEST_RATE = 12.0
LOWEST_REVENUE = 60.0
SHORTEST_HAUL = 30.0
LOWEST_RATE = 0.5
MIXED_SHARE = 0.1

Ranks = dict[int, tuple[int, ...]]
Roles = tuple[str, ...]

_VAGUE = says.PRICES.index(says.RATE) + 1


def find_prices(survey: Survey) -> None:
    """Give out the roles `revenue` and `rate`."""
    ranks: dict[str, Ranks] = {"revenue": {}, "rate": {}}
    undecided = []
    for at in _candidates(survey):
        if roles := _stated_roles(survey, at) or _evident_roles(survey, at):
            for role in roles:
                ranks[role][at] = _rank(survey.words(at))
        else:
            undecided.append(at)
    if undecided and not any(ranks.values()):
        header = survey.sheet.labels[undecided[0]]
        problem = (
            "this could be a price per load or per mile, and the data do not settle it; give "
            f'--column "revenue={header}" (per load) or --column "rate={header}" (per mile)'
        )
        doubt = survey.doubt("price", undecided, problem, column=header)
        survey.doubts.append(replace(doubt, question=f"Is '{header}' per load or per mile?"))
    for role, columns in _without_vague(survey, ranks).items():
        survey.choose(role, columns)
    _keep_one_basis(survey)
    _note_bases(survey)


def _candidates(survey: Survey) -> list[int]:
    """A "Carrier Rate" or a "DAT Rate" is the price only where no plainer column could be."""
    found = [at for at in survey.free(_is_price) if could_be_price(survey, at)]
    found = _without_margins(survey, known_for_losses(survey, found))
    plain = [at for at in found if _is_plain(survey.words(at))]
    plain = plain or [at for at in found if _is_plain(survey.words(at) - says.BOOKED)]
    if not plain:
        return found
    if others := [at for at in found if at not in plain]:
        survey.notes.append(
            f"Did not take {survey.names(others)} for the price; --column revenue=HEADER (per "
            "load) or --column rate=HEADER (per mile) does."
        )
    return plain


def _is_plain(words: Words) -> bool:
    is_sure = bool(words & (says.LINEHAUL | says.REVENUE))
    return words <= says.PLAIN_PRICE or (is_sure and "carrier" not in words)


def _without_margins(survey: Survey, found: list[int]) -> list[int]:
    """A broker's "Net Revenue" is no price. It serves, with a warning, only if nothing else can."""
    margins = find_margins(survey, found)
    rest = [at for at in found if at not in margins]
    if not margins:
        return found
    looks = f"By its figures, {survey.names(margins)} is a margin"
    if all(survey.words(at) & says.PAID_OUT for at in rest):
        survey.notes.append(f"{looks}. If so, the rates are too low: add what the shipper paid.")
        return found
    survey.notes.append(f"{looks}, and not the price.")
    return rest


def _keep_one_basis(survey: Survey) -> None:
    """A rate stands in for a missing price, so one must not be all-in and the other linehaul."""
    roles = [role for role in ("revenue", "rate") if role in survey.roles]
    bases = {says.basis_of(survey.sheet.headers[survey.roles[role]]): role for role in roles}
    if {"all-in", "linehaul"} <= bases.keys():
        del survey.roles[bases["all-in"]]


def split_prices(table: Table) -> Table:
    """Where one column has flat prices in some rows and rates in others, keep each to its role."""
    if "rate" not in table or table.positions["rate"] != table.positions.get("revenue"):
        return table
    cells, is_rate = table.cells["rate"], table["rate"] <= HIGHEST_RATE
    rates, flat = (np.where(kept, cells.values, np.nan) for kept in (is_rate, ~is_rate))
    split = {
        "rate": replace(cells, values=rates, bad=np.zeros_like(cells.bad)),
        "revenue": replace(cells, values=flat),
    }
    return replace(table, cells={**table.cells, **split})


def _without_vague(survey: Survey, ranks: dict[str, Ranks]) -> dict[str, Ranks]:
    """A "Charge" is not a rate just for being small, and a "Total" gives way to a rate."""
    revenue, rate = ranks["revenue"], ranks["rate"]
    if revenue:
        rate = {
            at: rank
            for at, rank in rate.items()
            if (rank[0] < _VAGUE and not _is_unrelated(survey, at, revenue))
            or at in revenue
            or _stated_roles(survey, at)
        }
    if rate:
        revenue = {at: rank for at, rank in revenue.items() if rank[0] < _VAGUE or at in rate}
    return {"revenue": revenue, "rate": rate}


def _is_unrelated(survey: Survey, rate: int, totals: Iterable[int]) -> bool:
    """Whether a "Rate" times the distance is unlike every total, as one by weight or hour is."""
    if "miles" not in survey.roles:
        return False
    rates, miles, *sums = (
        parse_numbers(survey.sample.cells[at]).values
        for at in (rate, survey.roles["miles"], *totals)
    )
    products = rates * miles
    for total in sums:
        both = (products > 0) & (total > 0)
        shares = products[both] / total[both]
        # A total may also have fuel and extras in it.
        if not both.any() or np.mean((shares > 0.5) & (shares < 1.05)) > 1 - 2 * MIXED_SHARE:
            return False
    return True


def _note_bases(survey: Survey) -> None:
    bases: dict[int, list[str]] = {}
    for role, basis in (("revenue", "a whole load"), ("rate", "a unit of distance")):
        if role in survey.roles and not _stated_roles(survey, survey.roles[role]):
            bases.setdefault(survey.roles[role], []).append(basis)
    for at, found in bases.items():
        basis = f", or where it is at most {HIGHEST_RATE:g} of ".join(found)
        survey.notes.append(f"By its figures, {survey.names([at])} is the price of {basis}.")


def _is_price(words: Words) -> bool:
    if words & (says.NOT_A_PRICE | says.WHEN):
        return False
    if words & says.DISTANCE:
        return "per" in words or bool(words & says.RATE)
    return bool(words & says.PRICE)


def _rank(words: Words) -> tuple[int, int]:
    tiers = [tier for tier, signs in enumerate(says.PRICES) if words & signs]
    extra = words - says.PRICE - says.DISTANCE - {"per", "load", "line"}
    return min(tiers, default=len(says.PRICES)), bool(extra)


def _stated_roles(survey: Survey, at: int) -> Roles:
    words = survey.words(at)
    if words & (says.DISTANCE | says.PER_DISTANCE) or named_unit(survey.sheet.units[at]):
        return ("rate",)
    # A "Load Rate" or a "Total Rate" can still be per mile.
    is_open = "rate" in words and not words & {"per", "flat"}
    return ("revenue",) if words & says.WHOLE_LOAD and not is_open else ()


def _evident_roles(survey: Survey, at: int) -> Roles:
    cells = parse_cells(survey.sample, at, Column("price", above=0))
    priced = ~cells.blank & ~cells.bad
    if not priced.any():
        return ()
    by_size = _by_size(cells.values[priced])
    if named_unit(cells.unit):
        return by_size if len(by_size) > 1 else ("rate",)
    if "miles" not in survey.roles:
        return by_size
    lengths = parse_cells(survey.sample, survey.roles["miles"], Column("miles", above=0))
    both = priced & ~lengths.blank & ~lengths.bad
    if not both.any():
        return by_size
    miles, prices = lengths.values[both], cells.values[both]
    by_growth = _by_growth(miles, prices)
    if np.median(miles) < SHORTEST_HAUL:
        return by_growth
    # Rates in cents or rupees are as large as the price of a load in dollars.
    is_conflict = by_size == ("revenue",) and by_growth == ("rate",)
    return () if is_conflict and np.median(prices / miles) < LOWEST_RATE else by_size or by_growth


def _by_size(prices: Floats) -> Roles:
    """For hauls by truck, in a currency of about a dollar's size. A price of 1 is a mere token."""
    rates = np.mean((prices > 1) & (prices <= HIGHEST_RATE))
    flat = np.mean(prices >= LOWEST_REVENUE)
    if min(rates, flat) >= MIXED_SHARE and rates + flat > 1 - MIXED_SHARE:
        return ("revenue", "rate")
    if np.median(prices) >= LOWEST_REVENUE:
        return ("revenue",)
    return ("rate",) if np.median(prices) <= HIGHEST_RATE else ()


def _by_growth(miles: Floats, prices: Floats) -> Roles:
    if len(np.unique(miles)) < 4:
        return ()
    # Imported here, as it would add a quarter to the start of every command.
    from scipy.stats import linregress

    line = linregress(np.log(miles), np.log(prices))
    if not abs(line.slope - DIVIDING_POWER) > 3 * np.nan_to_num(line.stderr):
        return ()
    return ("revenue",) if line.slope > DIVIDING_POWER else ("rate",)
