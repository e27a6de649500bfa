"""Figures that pass for a price by their header, and are a weight or a broker's margin."""

from itertools import permutations

import numpy as np

from fleetsim.arrays import Bools
from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import Survey
from scenarios.tables.numbers import parse_numbers

MOST_COMPARED = 30
NEARLY_ALL = 0.9

_OTHER_UNITS = frozenset({"kg", "lb", "lbs", "%"})
_EXTRAS = says.NOT_A_PRICE - says.PAID_OUT


def could_be_price(survey: Survey, at: int) -> bool:
    """Whether a column holds sums of money. A form for a bid may have nothing but zeros."""
    if not survey.holds_numbers(at) or survey.holds_serials(at):
        return False
    units = parse_numbers(survey.sample.cells[at]).units | {survey.sheet.units[at].strip("()[]")}
    is_weighed = survey.words(at) == {"gross"} and survey.free(lambda words: "tare" in words)
    if is_weighed or units & _OTHER_UNITS:
        return False
    sheets = (survey.sample, survey.sheet)
    return any((parse_numbers(sheet.cells[at]).values > 0).any() for sheet in sheets)


def find_margins(survey: Survey, prices: list[int]) -> list[int]:
    """Those of `prices` that are what is left when the carrier has been paid."""
    others = survey.free(lambda words: words & says.PAID_OUT and not words & _EXTRAS)
    columns = list(dict.fromkeys(prices + others))[:MOST_COMPARED]
    values = {at: parse_numbers(survey.sample.cells[at]).values for at in columns}

    def mostly(at: int, other: int, holds: Bools) -> bool:
        known = (values[at] > 0) & (values[other] > 0)
        return bool(known.any() and holds[known].mean() >= NEARLY_ALL)

    def is_margin(at: int, other: int) -> bool:
        if not mostly(at, other, values[at] < values[other] / 2):
            return False
        # A "Net Rate" per mile is small beside a price too, but by far more.
        if "net" in survey.words(at) and survey.words(at) & says.WHOLE_LOAD:
            return other in others or survey.words(other) <= says.PLAIN_PRICE
        with np.errstate(invalid="ignore"):
            return any(
                mostly(at, other, np.abs(values[other] - values[cost] - values[at]) <= 1)
                for cost in set(others) & values.keys() - {at, other}
            )

    found = {at for at, other in permutations(columns, 2) if at in prices and is_margin(at, other)}
    return sorted(found)
