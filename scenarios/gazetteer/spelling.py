"""What the spellings of one town share: "Saint-Jérôme" and "ST JEROME"."""

import re
import unicodedata

from scenarios.tables.names import place_key

_SHORT_FORMS = dict(
    pair.split(":")
    for pair in re.findall(
        r"\S+",
        "saint:st sainte:ste fort:ft mount:mt mountain:mtn north:n south:s east:e west:w port:pt "
        "point:pt heights:hts hgts:hts springs:spgs sprgs:spgs junction:jct township:twp beach:bch "
        "center:ctr centre:ctr village:vlg valley:vly city:cty lake:lk park:pk grove:grv falls:fls "
        "creek:crk station:sta ciudad:cd",
    )
)
_MARKS = re.compile("[\u0300-\u036f'\u2018\u2019`]")
_TITLE = re.compile("^(?:city|town|village|(?:charter )?township) of ")
_BREAKS = re.compile(r"(?<!\d)[-./]|[-./](?!\d)")


def town_key(town: str) -> str:
    """Case, accents, spaces, hyphens and the usual short forms do not matter."""
    plain = _MARKS.sub("", unicodedata.normalize("NFKD", town).casefold())
    words = _BREAKS.sub(" ", _TITLE.sub("", plain)).split()
    return place_key(" ".join(_SHORT_FORMS.get(word, word) for word in words) or town)
