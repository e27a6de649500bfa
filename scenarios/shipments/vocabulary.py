"""The words that the trade puts in its headers."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from scenarios.shipments.translations import ABBREVIATIONS, FOREIGN, STEMS, in_english, respelt
from scenarios.tables.columns import header_words
from scenarios.tables.names import unaccented

Words = frozenset[str]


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
LANE = _words("lane route")
FILLER = _words("lane name code id up off ship of load point")
LATITUDE = _words("lat latitude")
LONGITUDE = _words("lon lng long longitude")
WHEN = _words("date day time datetime timestamp ts epoch dt posted created shipped when appt")
COARSE = _words("week month quarter period sheet")

DISTANCE = _words(
    "miles mile mi mileage distance dist km kms kilometres kilometers kilometre kilometer loh"
)
EMPTY = _words("empty deadhead dh mt bobtail")
NOT_HAULED = EMPTY | _words("odometer radius")
LOADED = _words("loaded load ld")
TOTALLED = _words("annual yearly monthly weekly spend")
PER_DISTANCE = _words("rpm ppm rpk")
LINEHAUL = _words("linehaul haul lh")
REVENUE = _words("revenue rev fare")
RATE = _words("rate price offer offered quote quoted bid rpm ppm rpk")
SUM = _words("amount amt charge charges pay gross total billed invoice sales usd eur allin")
# From the surest sign of a load's price to the least sure.
PRICES = (LINEHAUL, REVENUE, RATE, _words("freight"), SUM)
PRICE = frozenset().union(*PRICES)
WHOLE_LOAD = _words("revenue rev fare amount amt total gross flat load trip")
# With any other word, as in "Carrier Rate" or "Bid Round", a header may mean something else.
PLAIN_PRICE = (PRICE | DISTANCE | WHOLE_LOAD | LOADED) | _words(
    "per line lane shipment order customer cust shipper sell base net contract spot agreed final "
    "current incumbent target proposed our your the of in cad gbp aud mxn dollars"
)
PAID_OUT = _words("carrier cost buy source driver paid")
MEASURES = _words("weight wt lbs kg tons pallets pieces qty quantity volume cost fee margin profit")
NOT_A_PRICE = TOTALLED | _words(
    "fuel fsc surcharge tip tips toll tolls tax accessorial accessorials detention lumper cost "
    "driver weight lbs kg win id number no type class loads volume count hours length margin "
    "profit pallets pieces stops benchmark exchange other misc extra discount commission "
    "diesel wt qty quantity shipments value terms min minimum stop round acceptance "
    "tons tare pnl gp markup spread"
)
WON = _words("won win award awarded accepted booked converted successful approved ordered")
LOST = _words("lost loss declined denied rejected expired unsuccessful")
HAULED = _words("dispatched delivered completed invoiced")
STATUS = _words("status stage")
OPEN = _words("open pending quoted sent submitted draft new active progress review")
NEGATIONS = _words("not no")
OUTCOME = WON | _words("lost outcome result")
# "Booked Online" asks something other than whether a quote was won.
PLAIN_OUTCOME = OUTCOME | _words("quote bid load is was status flag per or y n w l yes no")
CANCELLED = _words("cancel cancelled canceled cancellation cxl cncl void voided tonu")
REFERENCE = _words("id number no num nr ref reference")
CONSIGNMENT = _words("load order shipment trip quote posting pro bol")
TRIP = _words("trip manifest tour consolidation")
LEG = _words("leg segment stop")
BOOKED = _words("book booked booking")
ENTERED = _words("tender tendered order ordered created entered entry accepted confirmed")
TRUCK = _words("truck tractor vehicle unit plate vin medallion cab")
EQUIPMENT = _words("equipment trailer")

_FUEL = r"\W+(?:fuel(?: surcharge)?|fsc)\b"
_FUEL_PHRASES = {
    " linehaul ": re.compile(
        rf"(?i)\b(?:ex|excl|excluding|without|w/o|no|less|before|net of){_FUEL}"
    ),
    " allin ": re.compile(rf"(?i)\ball\W?in\b|\b(?:inc|incl|including|with|w){_FUEL}"),
}

_KNOWN = frozenset().union(
    *SIDES.values(),
    *PARTIES.values(),
    *(PLACE, FILLER, LATITUDE, LONGITUDE, WHEN, DISTANCE, NOT_HAULED, PRICE, WHOLE_LOAD),
    *(NOT_A_PRICE, OUTCOME, REFERENCE, CONSIGNMENT, _words("per loaded all line status")),
)
# Shorter foreign words would be found inside English ones.
_ANY_LANGUAGE = _KNOWN | {word for word in FOREIGN if len(word) > 2} | _words("data tour")


@lru_cache(maxsize=4096)
def words_of(header: str) -> Words:
    """A header's words in English, also where they are run together as in HUBORIGIN.

    What it says of fuel, as in "Rate incl. FSC", becomes the word "allin" or "linehaul".
    """
    words = respelt(" ".join(_as_written(header))).split()
    return frozenset(in_english([part for word in words for part in _parts(word)], _KNOWN))


def is_translated(header: str) -> bool:
    """Whether a header is foreign or abbreviated, and so a little less sure than it might be."""
    written = {part for word in _as_written(header) for part in _split(word, _KNOWN) or (word,)}
    return written != words_of(header)


def _as_written(header: str) -> list[str]:
    spelt = unaccented(header[:200]).replace("_", " ")
    for word, phrase in _FUEL_PHRASES.items():
        spelt = phrase.sub(word, spelt)
    spelt = re.sub(r"#|\b[Nn]\.?°", " number ", spelt).replace("/", " per ").replace("$", " usd ")
    return [word[:40] for word in header_words(re.sub(r"\d+", " ", spelt.replace("R usd", "usd")))]


def _parts(word: str) -> tuple[str, ...]:
    if word in FOREIGN or word in ABBREVIATIONS:
        return (word,)
    parts = _split(word, _KNOWN) or _split(word, _ANY_LANGUAGE)
    return parts or tuple(filter(None, STEMS.split(word)))


@lru_cache(maxsize=4096)
def _split(text: str, known: Words) -> tuple[str, ...]:
    """Into known words of two letters or more, the longest first; nothing if that cannot be."""
    if text in known and len(text) > 1:
        return (text,)
    for length in range(len(text) - 2, 1, -1):
        if text[:length] in known and (rest := _split(text[length:], known)):
            return (text[:length], *rest)
    return ()


def basis_of(header: str) -> Literal["linehaul", "all-in"] | None:
    """Whether a price includes the fuel surcharge, if its header says."""
    words = words_of(header)
    if "allin" in words or {"all", "in"} <= words:
        return "all-in"
    return "linehaul" if words & LINEHAUL else None


def side_of(words: frozenset[str]) -> str | None:
    """Which end of a load a header speaks of, if it speaks of just one."""
    found = [
        side
        for side in SIDES
        if words & SIDES[side] or (words & PARTIES[side] and words & (PLACE | LATITUDE | LONGITUDE))
    ]
    return found[0] if len(found) == 1 else None


def is_of_pickup(words: Words) -> bool:
    """Whether the header of a date says that it is the day of pickup."""
    return side_of(words) == "origin" or bool(words & {"ship", "shipped"})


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
