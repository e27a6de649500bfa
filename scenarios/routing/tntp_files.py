"""The two files of a TNTP network, read as numbers: its links and its trips."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from scenarios.tables.grid import read_text
from scenarios.tables.names import quoted

_FIELDS = {"length": 3, "time": 4}
"""A link's line begins tail, head, capacity, length, free-flow time."""


class Links(NamedTuple):
    """`tail` and `head` index `numbers`. A length or time is NaN where the file has none."""

    rows: Ints
    numbers: list[int]
    first_through: float
    tail: Ints
    head: Ints
    capacity: Floats
    length: Floats
    time: Floats


class Trips(NamedTuple):
    """The pairs that have trips. Those within one zone use no link, and are left out."""

    rows: Ints
    origin: Ints
    destination: Ints
    volume: Floats


class _File:
    """A TNTP file: `<KEY> value` lines, comments from `~`, and the numbered lines that remain."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.metadata: dict[str, tuple[int, str]] = {}
        self.lines: list[tuple[int, str]] = []
        for row, line in enumerate(read_text(path).split("\n"), start=1):
            text = line.partition("~")[0].strip()
            if tagged := re.fullmatch(r"<([^>]*)>(.*)", text):
                self.metadata[tagged[1].strip().upper()] = (row, tagged[2].strip())
            elif text.strip("; \t"):
                self.lines.append((row, text))

    def stated(self, key: str) -> float | None:
        return self.number(*self.metadata[key]) if key in self.metadata else None

    def number(self, row: int, text: str) -> float:
        value = _float(text)
        if value is None or not math.isfinite(value):
            raise InputError(f"{quoted(text)} is not a number; correct it", self.path, row)
        return value

    def measure(self, row: int, text: str, is_needed: bool) -> float:
        """A length or time, which may be infinite or missing."""
        value = _float(text or "nan")
        if is_needed:
            return self.number(row, text) if value is None else value
        return value if value is not None and value >= 0 else math.nan

    def node(self, row: int, text: str) -> int:
        value = self.number(row, text)
        if not (value.is_integer() and 0 <= value < 2**53):
            raise InputError(f"{quoted(text)} is no node; give a whole number", self.path, row)
        return int(value)


def read_links(path: Path, needed: set[str]) -> Links:
    """Of length and time, one that is not `needed` may hold anything."""
    file = _File(path)
    lines = [(row, text, text.replace(";", " ").split()) for row, text in file.lines]
    width = max((len(fields) for *_, fields in lines), default=0)
    ends, figures = [], []
    for row, text, fields in lines:
        # Between tabs a field may be empty, and the next must not be taken for it.
        cells = [cell.strip() for cell in text.rstrip("; \t").split("\t")]
        if len(fields) < width == len(cells):
            fields = cells
        if len(fields) < 5:
            wanted = "give its tail, head, capacity, length and free-flow time"
            raise InputError(f"{quoted(text)} is not a link; {wanted}", path, row)
        ends.append((file.node(row, fields[0]), file.node(row, fields[1])))
        capacity = math.inf if _float(fields[2]) == math.inf else file.number(row, fields[2])
        measures = [file.measure(row, fields[at], name in needed) for name, at in _FIELDS.items()]
        figures.append((capacity, *measures))
    stated = file.stated("NUMBER OF LINKS")
    if not ends or stated not in (None, len(ends)):
        promised = "" if stated is None else f", but <NUMBER OF LINKS> is {stated:g}"
        raise InputError(f"there are {len(ends)} links{promised}; give the whole file", path)
    numbers, indices = np.unique(ends, return_inverse=True)
    tail, head = indices.reshape(-1, 2).T
    rows, first_through = np.array([row for row, _ in file.lines]), file.stated("FIRST THRU NODE")
    return Links(rows, numbers.tolist(), first_through or 0, tail, head, *np.array(figures).T)


def read_trips(path: Path, numbers: list[int]) -> Trips:
    """The ends of the pairs index `numbers`, the nodes of the network."""
    file = _File(path)
    index = {number: node for node, number in enumerate(numbers)}
    pairs: dict[tuple[int, int], tuple[int, float]] = {}
    total = 0.0
    for row, origin, destination, trips in _entries(file):
        total += trips
        pair = f"the pair from '{origin}' to '{destination}'"
        if trips < 0:
            raise InputError(f"{pair} has {trips:g} trips; give 0 or more", file.path, row)
        if trips == 0 or origin == destination:
            continue
        if origin not in index or destination not in index:
            fault = "has no route, since an end is on no link; give the network of these trips"
            raise InputError(f"{pair} {fault}", file.path, row)
        if (ends := (index[origin], index[destination])) in pairs:
            raise InputError(f"{pair} is also in row {pairs[ends][0]}; keep one", file.path, row)
        pairs[ends] = (row, trips)
    _check_total(file, total)
    if not pairs:
        raise InputError("there are no trips between zones; give a TNTP trips file", file.path)
    origins, destinations = np.array(list(pairs)).T
    rows, volumes = zip(*pairs.values(), strict=True)
    return Trips(np.array(rows), origins, destinations, np.array(volumes))


def _entries(file: _File) -> Iterator[tuple[int, int, int, float]]:
    origin = None
    for row, text in file.lines:
        if heading := re.fullmatch(r"origin\s*(\S+)", text, re.IGNORECASE):
            origin = file.node(row, heading[1])
            continue
        for entry in filter(str.strip, text.split(";")):
            destination, colon, trips = entry.partition(":")
            if origin is None or not colon:
                wanted = "give 'Origin N' on a line, then entries such as '2 : 150.0;'"
                raise InputError(f"{quoted(entry)} is out of place; {wanted}", file.path, row)
            yield row, origin, file.node(row, destination), file.number(row, trips)


def _check_total(file: _File, total: float) -> None:
    """A file cut short would otherwise pass. Published totals are rounded, hence the slack."""
    stated = file.stated("TOTAL OD FLOW")
    if stated is not None and not math.isclose(total, stated, rel_tol=1e-3, abs_tol=1):
        raise InputError(
            f"the trips add up to {total:,.1f}, but <TOTAL OD FLOW> is {stated:,.1f}; "
            "give the whole file, or correct the total",
            file.path,
        )


def _float(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
