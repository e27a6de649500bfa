"""A town and its state, however an address spells them: "Ft. Worth, Texas 76102, USA"."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from scenarios.gazetteer import Heading
from scenarios.gazetteer.spelling import town_key
from scenarios.gazetteer.states import STATES
from scenarios.gazetteer.zip_codes import as_zip_codes
from scenarios.shipments.vocabulary import AREA, STATE, words_of
from scenarios.tables.names import Texts, place_key, quoted

Known = frozenset[tuple[str, str]]
"""Places, each as `town_and_state` gives it."""

_CODES = {
    town_key(names[0]): area[3:].lower()
    for area, names in STATES.items()
    if not area.startswith("MX")
}
_REGION = STATE | (AREA - {"place", "location", "depot", "terminal"}) | {"county", "country"}
_LONGEST_NAME = 200

# What may follow the state: a ZIP or postal code, then a country.
_TAIL = re.compile(
    r"(?:[ ,]+(?:\d{5}(?:-\d{4})?|[a-z]\d[a-z] ?\d[a-z]\d))?"
    r"(?:[ ,]+(?:us|usa|united states|canada))?\.?$",
    re.IGNORECASE,
)
_WITH_CODE = re.compile(r"(.+?)[ ,(/-]+([A-Za-z]{2})\)?")
# Without a mark before it, a state's name may be part of the town's, as in Port Washington.
_WITH_NAME = re.compile(r"(.+?) *[,(] *([^,()]+)\)?")


def town_and_state(name: str) -> tuple[str, str]:
    """The key of a town, and its state's code in lower case or ""."""
    town, state = _parts(name)
    return town_key(town), state


def state_of(name: str) -> str:
    """The code of the US state or Canadian province that a name ends with, in lower case, or ""."""
    state = _parts(name)[1]
    return state if state in _CODES.values() else ""


def bare_town(name: str) -> str:
    """The key of a town without whatever follows it, such as a state of any country."""
    return town_key(_parts(name)[0] if state_of(name) else name.rsplit(",", 1)[0])


def state_code(name: str) -> str:
    """What "TX" and "Texas" share. Any other name gives its own key."""
    return _CODES.get(town_key(name)) or place_key(name)


def names_regions(header: str) -> bool:
    """Whether a header is that of states, zones or other areas, which hold many towns."""
    return bool(words_of(header) & _REGION)


def heading_of(header: str) -> Heading:
    """What a header says that the places under it are."""
    words = words_of(header)
    return Heading(says_zip=bool(words & {"zip", "zipcode"}), says_state=bool(words & STATE))


def _parts(name: str) -> tuple[str, str]:
    if len(name) < _LONGEST_NAME:
        bare = _TAIL.sub("", name, count=1)
        if parts := _WITH_CODE.fullmatch(bare):
            return parts[1], parts[2].lower()
        if (parts := _WITH_NAME.fullmatch(bare)) and town_key(parts[2]) in _CODES:
            return parts[1], _CODES[town_key(parts[2])]
    return name, ""


def unify_towns(*columns: Texts, header: str = "") -> tuple[list[Texts], list[str]]:
    """The columns with one name for a town that they spell in several ways, and a note if any.

    A town without its state joins the only one of its name that has a state. ZIP codes get back
    their leading zeros, and lose their last four digits of nine.
    """
    codes, names = pd.factorize(np.concatenate(columns))
    unified = np.array(as_zip_codes(names.tolist(), is_stated=heading_of(header).says_zip), object)
    changed = []
    for (_, state), rows in _namesakes(names.tolist()).items():
        if state and len({place_key(name) for name in names[rows]}) > 1:
            town = min((_parts(name)[0] for name in names[rows]), key=_untidiness)
            unified[rows] = f"{town}, {state.upper()}"
            changed += [at for at in rows if place_key(names[at]) != place_key(unified[at])]
    notes = [
        f"Took {quoted(names[at])} for {quoted(unified[at])}, and other spellings likewise."
        for at in sorted(changed, key=lambda at: names[at])[:1]
    ]
    return np.split(unified[codes], np.cumsum([len(each) for each in columns])[:-1]), notes


def _namesakes(names: list[str]) -> dict[tuple[str, str], list[int]]:
    """The positions of the names of each town. A bare "New York" may mean the state."""
    keys = [town_and_state(name) for name in names]
    states: dict[str, set[str]] = defaultdict(set)
    for name, (town, state) in zip(names, keys, strict=True):
        if state and "," in name and state_code(town) not in _CODES.values():
            states[town].add(state)
    groups = defaultdict(list)
    for at, (town, state) in enumerate(keys):
        groups[town, state or (min(states[town]) if len(states[town]) == 1 else "")].append(at)
    return groups


def _untidiness(town: str) -> tuple[bool, str]:
    return town.isupper() or town.islower(), town
