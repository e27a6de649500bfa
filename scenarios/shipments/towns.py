"""A town and its state, however an address spells them: "Ft. Worth, Texas 76102, USA"."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from scenarios.tables.names import Texts, place_key, quoted

Known = frozenset[tuple[str, str]]
"""Places, each as `town_and_state` gives it."""

_STATES = (
    "AL Alabama,AK Alaska,AZ Arizona,AR Arkansas,CA California,CO Colorado,CT Connecticut,"
    "DE Delaware,DC District of Columbia,FL Florida,GA Georgia,HI Hawaii,ID Idaho,IL Illinois,"
    "IN Indiana,IA Iowa,KS Kansas,KY Kentucky,LA Louisiana,ME Maine,MD Maryland,MA Massachusetts,"
    "MI Michigan,MN Minnesota,MS Mississippi,MO Missouri,MT Montana,NE Nebraska,NV Nevada,"
    "NH New Hampshire,NJ New Jersey,NM New Mexico,NY New York,NC North Carolina,ND North Dakota,"
    "OH Ohio,OK Oklahoma,OR Oregon,PA Pennsylvania,RI Rhode Island,SC South Carolina,"
    "SD South Dakota,TN Tennessee,TX Texas,UT Utah,VT Vermont,VA Virginia,WA Washington,"
    "WV West Virginia,WI Wisconsin,WY Wyoming,AB Alberta,BC British Columbia,MB Manitoba,"
    "NB New Brunswick,NL Newfoundland and Labrador,NS Nova Scotia,ON Ontario,"
    "PE Prince Edward Island,QC Quebec,QC Québec,SK Saskatchewan"
)
_CODES = {place_key(entry[3:]): entry[:2].lower() for entry in _STATES.split(",")}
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
_SHORT_FORMS = {"saint": "st", "fort": "ft", "mount": "mt"}


def town_and_state(name: str) -> tuple[str, str]:
    """The key of a town, and its state's code in lower case or ""."""
    town, state = _parts(name)
    words = [_SHORT_FORMS.get(word, word) for word in town.casefold().split()]
    return place_key(" ".join(words)), state


def state_code(name: str) -> str:
    """What "TX" and "Texas" share. Any other name gives its own key."""
    key = place_key(name)
    return _CODES.get(key, key)


def _parts(name: str) -> tuple[str, str]:
    if len(name) < _LONGEST_NAME:
        bare = _TAIL.sub("", name, count=1)
        if parts := _WITH_CODE.fullmatch(bare):
            return parts[1], parts[2].lower()
        if (parts := _WITH_NAME.fullmatch(bare)) and place_key(parts[2]) in _CODES:
            return parts[1], _CODES[place_key(parts[2])]
    return name, ""


def unify_towns(*columns: Texts) -> tuple[list[Texts], list[str]]:
    """The columns with one name for a town that they spell in several ways, and a note if any.

    A town without its state joins the only one of its name that has a state.
    """
    codes, names = pd.factorize(np.concatenate(columns))
    unified, changed = np.array(names, dtype=object), []
    for (_, state), rows in _namesakes(names.tolist()).items():
        if state and len({place_key(name) for name in names[rows]}) > 1:
            town = min((_parts(name)[0] for name in names[rows]), key=_untidiness)
            unified[rows] = f"{town}, {state.upper()}"
            changed += [at for at in rows if place_key(names[at]) != place_key(unified[at])]
    if not changed:
        return list(columns), []
    at = min(changed, key=lambda at: names[at])
    note = f"Took {quoted(names[at])} for {quoted(unified[at])}, and other spellings likewise."
    return np.split(unified[codes], np.cumsum([len(each) for each in columns])[:-1]), [note]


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
