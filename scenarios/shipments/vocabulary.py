"""The words that the trade puts in its headers."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from scenarios.tables.columns import header_words


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SIDES = {
    "origin": _words(
        "origin orig org from pickup pick pu start source loading collection departure o"
    ),
    "destination": _words(
        "destination dest dst to dropoff drop delivery del do end unloading arrival d"
    ),
}
# These name a company unless a word for a place goes with them.
PARTIES = {"origin": _words("shipper"), "destination": _words("consignee receiver")}
TOWN = _words("city town")
STATE = _words("state st province prov")
FINER = _words("zip zipcode postal postcode address street facility country county")
AREA = _words("market hub region area zone borough kma metro terminal depot location place")
PLACE = TOWN | STATE | FINER | AREA
FILLER = _words("lane name code id up off ship of load point")
LATITUDE = _words("lat latitude")
LONGITUDE = _words("lon lng long longitude")
WHEN = _words("date day time datetime timestamp ts epoch dt posted created shipped when appt")
COARSE = _words("week month quarter period sheet")

DISTANCE = _words(
    "miles mile mi mileage distance dist km kms kilometres kilometers kilometre kilometer loh"
)
NOT_HAULED = _words("empty deadhead dh odometer radius")
PER_DISTANCE = _words("rpm ppm rpk")
REVENUE = _words("revenue rev fare")
RATE = _words("rate price offer offered quote quoted bid rpm ppm rpk")
SUM = _words("amount amt charge charges pay gross total billed invoice sales usd eur")
# From the surest sign of a load's price to the least sure.
PRICES = (_words("linehaul haul lh"), REVENUE, RATE, _words("freight"), SUM)
PRICE = frozenset().union(*PRICES)
WHOLE_LOAD = _words("revenue rev fare amount amt total gross flat load trip")
NOT_A_PRICE = _words(
    "fuel fsc surcharge tip tips toll tolls tax accessorial accessorials detention lumper cost "
    "driver weight lbs kg win id number no type class loads volume count hours length margin "
    "profit pallets pieces stops benchmark exchange other misc extra discount commission"
)
WON = _words("won win awarded accepted booked converted")
LOST = _words("lost loss declined rejected expired")
HAULED = _words("dispatched delivered completed invoiced")
OUTCOME = WON | _words("lost outcome result")
CANCELLED = _words("cancel cancelled canceled void voided tonu")
REFERENCE = _words("id number no num nr ref reference")
CONSIGNMENT = _words("load order shipment trip quote posting pro")

_KNOWN = frozenset().union(
    *SIDES.values(),
    *PARTIES.values(),
    *(PLACE, FILLER, LATITUDE, LONGITUDE, WHEN, DISTANCE, NOT_HAULED, PRICE, WHOLE_LOAD),
    *(NOT_A_PRICE, OUTCOME, REFERENCE, CONSIGNMENT, _words("per loaded all line status")),
)
_LONGEST_FIRST = sorted((word for word in _KNOWN if len(word) > 1), key=lambda w: (-len(w), w))


@lru_cache(maxsize=4096)
def words_of(header: str) -> frozenset[str]:
    """A header's words, also where they are run together as in HUBORIGIN."""
    spelt = header[:200].replace("#", " number ").replace("/", " per ").replace("$", " usd ")
    words = header_words(re.sub(r"\d+", " ", spelt))
    return frozenset(part for word in words for part in _split(word[:40]) or (word,))


@lru_cache(maxsize=4096)
def _split(text: str) -> tuple[str, ...]:
    if text in _KNOWN and len(text) > 1:
        return (text,)
    for word in _LONGEST_FIRST:
        if text.startswith(word) and (rest := _split(text[len(word) :])):
            return (word, *rest)
    return ()


def side_of(words: frozenset[str]) -> str | None:
    """Which end of a load a header speaks of, if it speaks of just one."""
    found = [
        side
        for side in SIDES
        if words & SIDES[side] or (words & PARTIES[side] and words & (PLACE | LATITUDE | LONGITUDE))
    ]
    return found[0] if len(found) == 1 else None


def without_side(words: frozenset[str]) -> frozenset[str]:
    """What an origin's header has in common with its destination's."""
    return words.difference(*SIDES.values(), *PARTIES.values(), ("up", "off"))


def with_implied_sides(headers: Sequence[str]) -> list[frozenset[str]]:
    """Each header's words. In "From, State, To, State" a repeat takes the side before it."""
    own = [words_of(header) for header in headers]
    counts, implied, side = Counter(own), [], None
    for words in own:
        side = side_of(words | {"place"}) or side
        is_part = words and counts[words] == 2 and words <= PLACE | LATITUDE | LONGITUDE | {"code"}
        implied.append(words | {side} if side and is_part else words)
    return implied


def is_freight_header(text: str) -> bool:
    """Whether a cell could be the header of a column that has a role."""
    words = words_of(text)
    return len(words) < 6 and bool(side_of(words) or words & (WHEN | DISTANCE | PRICE))
