"""One name for each kind of trailer, however a file spells it."""

import re

import numpy as np
import pandas as pd

from scenarios.tables.columns import header_words
from scenarios.tables.names import Texts, index_places, unaccented

_SPELLINGS = {
    "van": "v dv drv dry van vans dryvan vandry vn cajaseca seca seco bau fourgon koffer",
    "reefer": "r rf rfr ref reef reefer reefers refeer refer refrigerated refrigeratedvan "
    "reefervan tempcontrol tempcontrolled temperaturecontrolled refrigerado refrigerada frigo "
    "frigorifico frigorifique kuhler kuhlkoffer",
    "flatbed": "f fb fbe flt flat flats flatbed flatbeds flatdeck plataforma plateau pritsche",
    "step deck": "sd step stepdeck dropdeck singledrop",
    "double drop": "dd doubledrop",
    "gooseneck": "rgn gooseneck removablegooseneck",
    "lowboy": "lb lowboy",
    "conestoga": "cn conestoga",
    "hotshot": "hs hotshot",
    "power only": "po power poweronly",
    "box truck": "sb boxtruck straighttruck straightbox straightboxtruck",
    "tanker": "tank tanker cisterna tanque citerne",
    "container": "container contenedor conteneur",
    "curtainsider": "curtainside curtainsider tautliner sider",
    "reefer or van": "vr",
    "flatbed or step deck": "fd fsd",
}
KINDS = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}

_EITHER = re.compile(r"[,/|;+&]|\bor\b", re.IGNORECASE)
_FILLER = frozenset({"ft", "foot", "feet", "trailer", "x"})


def kind_of(text: str) -> str | None:
    """`van` for "V", "Dry Van" or "53' van"; `reefer or van` for a choice; None if unknown."""
    keys = [_key(part) for part in _EITHER.split(text[:200])]
    kinds = {KINDS.get(key) for key in keys if key}
    if None in kinds or not kinds:
        return None
    return " or ".join(
        sorted({each for kind in filter(None, kinds) for each in kind.split(" or ")})
    )


def _key(text: str) -> str:
    words = header_words(re.sub(r"\d+", " ", unaccented(text)))
    return "".join(word for word in words if word not in _FILLER)


def equipment_names(texts: Texts) -> "pd.Categorical":
    """Each cell's kind. One that is not known keeps its commonest spelling, and a blank is ""."""
    codes, spellings = pd.factorize(texts)
    kinds = np.array([kind_of(text) or text for text in spellings], dtype=object)
    return merged_spellings(kinds[codes])


def merged_spellings(texts: Texts) -> "pd.Categorical":
    """Names as one category each, whatever their case and spacing. The first category is ""."""
    names, (codes,) = index_places(texts)
    return pd.Categorical.from_codes(codes + 1, pd.Index(["", *names], dtype="str"))
