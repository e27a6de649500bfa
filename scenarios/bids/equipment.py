"""Which kind of equipment hauls each bid, where a scenario has several."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetsim import InputError, Locations, Scenario
from fleetsim.arrays import Bools, Floats, Ints
from pricing.quotes.bids import UNPLACED
from scenarios.shipments import Shipments
from scenarios.shipments.equipment import kind_of
from scenarios.tables.names import Texts, listing, place_key, quoted

_TAB_FILLER = re.compile(r"(?i)\b(lanes?|loads?|rates?|bids?|freight|tl|ftl|truckload)\b|[-_]")


@dataclass(frozen=True, eq=False)
class Assignment:
    """Each row's ends as locations of its kind, with a remark, and `notes` on all the rows.

    A row that the fleet has no equipment for has −1 as its origin. `columns` has the header of
    the equipment, if that was used.
    """

    origin: Ints
    destination: Ints
    remarks: Texts
    notes: list[str]
    columns: dict[str, str]


@dataclass(frozen=True, eq=False)
class Fleets:
    """A scenario's kinds of equipment. `default` is the kind of the bids that give none."""

    scenario: Scenario
    default: str = ""

    def __post_init__(self) -> None:
        kinds = self.scenario.locations.kinds
        if self.default and not self._allowed(self.default).any():
            remedy = f"choose from {listing(kinds)}" if any(kinds) else "leave --equipment out"
            raise InputError(f"the run has no equipment {quoted(self.default)}; {remedy}")

    @cached_property
    def markets(self) -> Locations:
        """Each place once, whatever its equipment."""
        locations = self.scenario.locations
        first = np.unique(locations.place)
        names = tuple(locations.names[at] for at in first)
        return Locations(names, np.zeros_like(first), locations.lat[first], locations.lon[first])

    def assign(self, rows: Shipments, start: Ints, end: Ints) -> Assignment:
        """`start` and `end` index the `markets`. Of several kinds allowed, the busiest is taken."""
        kinds, given = self.scenario.locations.kinds, rows.details["equipment"].to_numpy(object)
        header = {**rows.detected, **rows.columns}.get("equipment", "")
        if not any(kinds):
            note = f"Did not use {quoted(header)}: the run has one kind of equipment for all loads."
            notes = [note] if len({*given} - {""}) > 1 else []
            return Assignment(start, end, np.full(len(rows), ""), notes, {})
        fallback, notes = self._fallback(rows.table.sheet.name, given)
        codes, wanted = pd.factorize(np.where(given == "", fallback, given))
        allowed = np.array([self._allowed(text) for text in wanted])[codes]
        origins, destinations = self._locations[start], self._locations[end]
        serves = (origins != UNPLACED) & (destinations != UNPLACED)
        kind = np.where(allowed & serves, self._volumes(origins, destinations), -1.0).argmax(axis=1)
        each = np.arange(len(rows))
        is_hauled = (allowed & serves)[each, kind]
        is_placed = (start != UNPLACED) & (end != UNPLACED)
        cases = list(zip(wanted[codes], kind, is_hauled, strict=True))
        remarks = {case: self._remark(*case) for case in set(cases)}
        # A row that is not priced keeps what ends it can, which shows that its tab is one of lanes.
        return Assignment(
            np.where(is_hauled, origins[each, kind], np.where(is_placed, UNPLACED, origins.max(1))),
            np.where(is_hauled, destinations[each, kind], destinations.max(1)),
            np.where(is_placed, np.array([remarks[case] for case in cases], dtype=object), ""),
            notes,
            {"equipment": header} if header else {},
        )

    @cached_property
    def _locations(self) -> Ints:
        """By market and kind, the location or −1. A last row stands for a place in no market."""
        locations = self.scenario.locations
        table = np.full((len(self.markets) + 1, len(locations.kinds)), UNPLACED)
        market = np.unique(locations.place, return_inverse=True)[1]
        table[market, locations.kind] = np.arange(len(locations))
        return table

    def _allowed(self, text: str) -> Bools:
        """By kind, whether it is the one named, or else one of a choice such as "van or reefer"."""
        keys = [_key(kind) for kind in self.scenario.locations.kinds]
        choices = [_key(text)] if _key(text) in keys else map(_key, _plain(text).split(" or "))
        return np.isin(keys, list(choices)) if text else np.ones(len(keys), dtype=bool)

    def _volumes(self, origins: Ints, destinations: Ints) -> Floats:
        """By row and kind, the lane's loads. The loads of the whole kind break a tie."""
        scenario, loads = self.scenario, self.scenario.loads.sum(axis=0)
        lanes, locations = scenario.lanes, scenario.locations
        between = np.zeros(scenario.empty_miles.shape)
        np.add.at(between, (lanes.origin, lanes.destination), loads)
        overall = np.bincount(locations.kind[lanes.origin], loads, len(locations.kinds))
        return np.asarray(between[origins, destinations] + 1e-9 * overall / (1 + overall.sum()))

    def _fallback(self, tab: str, given: Texts) -> tuple[str, list[str]]:
        """The kind of the rows that give none, or "" for any, and a note. A tab's name may tell."""
        if (given != "").all():
            return "", []
        name = _TAB_FILLER.sub(" ", tab).strip()
        if len(name) > 1 and (kind_of(name) or self._allowed(name).any()):
            note = f"Took the equipment to be {_plain(name)}, from the sheet's name."
            return _plain(name), [note]
        if self.default or len(self.scenario.locations.kinds) == 1:
            return self.default, []
        return "", [
            "A row that gives no equipment was priced for the kind that hauls the most on its "
            "lane; --equipment KIND chooses one."
        ]

    def _remark(self, wanted: str, kind: int, is_hauled: bool) -> str:
        kinds, allowed = self.scenario.locations.kinds, self._allowed(wanted)
        if not allowed.any():
            return f"The run has no equipment {quoted(wanted)}, only {listing(kinds)}."
        if not is_hauled:
            return (
                f"No {wanted or 'one kind of'} equipment in the run serves both of these markets."
            )
        if allowed.sum() == 1:
            return ""
        reason = "allows several kinds" if wanted else "gives no equipment"
        return f"Took {kinds[kind]}, as the row {reason}."


def _plain(text: str) -> str:
    return kind_of(text) or text


def _key(text: str) -> str:
    return place_key(_plain(text))
