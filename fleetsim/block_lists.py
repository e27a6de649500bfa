"""Blocks of periods of any length, written as text such as `1-5,6-7`.

A comma parts the blocks, and a plus joins spans into one block. Periods count from 1, and a span
such as `7-1` wraps round the end. The periods that are left out form one more block.
"""

import re
from collections.abc import Hashable, Iterable

import numpy as np

from fleetsim.arrays import Ints
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario

WEEKEND_WORDS = ("weekend", "weekends")
FORMS = "period, lane, weekend, a number of periods from 1, or blocks of periods as in 1-5,6-7"

_SPAN = re.compile(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_NUMBERED = re.compile(r"Periods?-(\d+(?:-\d+)?(?:\+\d+(?:-\d+)?)*)")
_BY_DAYS = re.compile("{0}(-{0})?(\\+{0}(-{0})?)*".format(f"({'|'.join(_DAYS)})"))
_SATURDAY = _DAYS.index("Sat")


def numbered(labels: Iterable[Hashable]) -> Ints:
    """A block for each different label, numbered in the order in which they first come."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.int64)


def read_blocks(text: str, periods: int) -> Ints:
    """For each period, the index of its block."""
    blocks = np.full(periods, -1)
    for block, spans in enumerate(text.split(",")):
        covered = _covered(spans, periods, f"vary is '{text}'")
        for twice in covered[blocks[covered] >= 0][:1]:
            raise InputError(f"vary is '{text}', which has period {twice + 1} twice; keep one")
        blocks[covered] = block
    return numbered(blocks.tolist())


def blocks_text(blocks: Ints) -> str:
    """What `read_blocks` reads back as these blocks."""
    return ",".join(
        "+".join(_span(str(first + 1), str(last + 1)) for first, last in spans)
        for spans in _spans(blocks)
    )


def weekend_blocks(scenario: Scenario) -> Ints:
    """Monday to Friday, then Saturday and Sunday."""
    a_day = _periods_a_day(scenario)
    if a_day is None:
        raise InputError(
            "vary is 'weekend', which needs a week that repeats, with a period_hours of a day or "
            "an even part of one; list the blocks of periods instead, as in 1-5,6-7"
        )
    return numbered((np.arange(scenario.periods) // a_day % len(_DAYS) >= _SATURDAY).tolist())


def block_names(scenario: Scenario, blocks: Ints) -> list[str]:
    """Each block as a reader knows it: "Mon-Fri" for whole days of a week, or "Periods 1-5"."""
    a_day = _periods_a_day(scenario)
    if a_day and scenario.periods == a_day * len(_DAYS):
        days = blocks[::a_day]
        if np.array_equal(days.repeat(a_day), blocks):
            return [
                " and ".join(_span(_DAYS[first], _DAYS[last]) for first, last in spans)
                for spans in _spans(days)
            ]
    return [
        f"Period{'s' * (not text.isdecimal())} {text.replace('+', ' and ')}"
        for text in blocks_text(blocks).split(",")
    ]


def periods_named(name: str, scenario: Scenario) -> Ints | None:
    """The periods of the block with one of those names, or None if this is no such name.

    Case and punctuation do not matter, as in any header.
    """
    spans = "-".join(re.findall(r"[^\W_]+", name.title())).replace("-And-", "+")
    if found := _NUMBERED.fullmatch(spans):
        return _covered(found[1], scenario.periods, f"the block is '{name}'")
    if not _BY_DAYS.fullmatch(spans):
        return None
    a_day = _periods_a_day(scenario)
    if a_day is None or scenario.periods != a_day * len(_DAYS):
        raise InputError("the scenario's periods are not those of a week; remove this column")
    for number, day in enumerate(_DAYS, start=1):
        spans = spans.replace(day, str(number))
    days = _covered(spans, len(_DAYS), f"the block is '{name}'")
    return (a_day * days[:, None] + np.arange(a_day)).ravel()


def _covered(spans: str, periods: int, subject: str) -> Ints:
    """The periods of one block, counted from 0. An error begins with `subject`."""
    covered = []
    for span in spans.split("+"):
        if not (found := _SPAN.fullmatch(span)):
            raise InputError(f"{subject}; give {FORMS}")
        first, last = int(found[1]), int(found[2] or found[1])
        for end in (first, last):
            if not 1 <= end <= periods:
                raise InputError(
                    f"{subject}, but the scenario has no period {end}; give periods from 1 to "
                    f"{periods}"
                )
        covered.append((first - 1 + np.arange((last - first) % periods + 1)) % periods)
    return np.concatenate(covered)


def _periods_a_day(scenario: Scenario) -> int | None:
    """If the cycle is whole weeks. As in a fit, it then starts on Monday at midnight."""
    a_day = 24 / (scenario.period_hours or np.inf)
    is_even = 1 <= a_day <= scenario.periods and abs(a_day - round(a_day)) < 1e-6
    is_weekly = is_even and scenario.repeats and not scenario.periods % (len(_DAYS) * round(a_day))
    return round(a_day) if is_weekly else None


def _spans(blocks: Ints) -> list[list[tuple[int, int]]]:
    """By block, the first and the last period of each of its runs."""
    firsts = np.flatnonzero(np.diff(blocks, prepend=-1)).tolist()
    spans: list[list[tuple[int, int]]] = [[] for _ in range(blocks.max() + 1)]
    for first, stop in zip(firsts, [*firsts[1:], len(blocks)], strict=True):
        spans[blocks[first]].append((first, stop - 1))
    return spans


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first}-{last}"
