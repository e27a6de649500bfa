"""US ZIP codes of three, five and nine digits."""

import re
from collections.abc import Sequence
from functools import cache
from statistics import mode

import numpy as np
import zipcodes

from scenarios.gazetteer.sites import Site

PREFIX_RADIUS = 40.0
CODE_RADIUS = 5.0

_PLUS_FOUR = re.compile("[0-9]{5}-[0-9]{4}")
_CODE = re.compile(r"([0-9]{1,5})(?:\.0|[xX*]{2}|([- ][0-9]{4}))?|([0-9]{3,5})[0-9]{4}(?:\.0)?")


def as_zip_codes(names: Sequence[str], *, is_stated: bool) -> list[str]:
    """The names with each ZIP code in its three or five digits, if the numbers look like them.

    A spreadsheet drops leading zeros, and a ZIP+4 is part of its ZIP. `is_stated` says that a
    header calls them ZIP codes.
    """
    found = {name: parts for name in names if (parts := _CODE.fullmatch(name))}
    digits = {name: parts[1] or parts[3] for name, parts in found.items()}
    plain = [parts[1] for parts in found.values() if parts[1]]
    lengths = {len(code) for code in plain}
    has_form = any(parts[2] for parts in found.values()) or (5 in lengths and min(lengths) >= 3)
    has_zeros = max(lengths, default=0) == 3 and any(re.match("0..", code) for code in plain)
    is_all = len(found) >= 0.9 * len(set(names) - {""})
    if not (is_stated or (is_all and (has_form or has_zeros))):
        return [name[:5] if _PLUS_FOUR.fullmatch(name) else name for name in names]
    # Among whole codes, a rare short one is from Puerto Rico, whose codes start with two zeros.
    are_prefixes = sum(len(code) <= 3 for code in plain) > 0.1 * len(digits)
    codes = {
        name: code.zfill(3 if are_prefixes and len(code) <= 3 and found[name][1] else 5)
        for name, code in digits.items()
    }
    return [codes.get(name, name) for name in names]


def zip_site(code: str) -> Site | None:
    """Where a code of five digits is, or the middle of those that start with three."""
    return _sites(code[:3]).get(code) if re.fullmatch("[0-9]{3}|[0-9]{5}", code) else None


@cache
def _sites(prefix: str) -> dict[str, Site]:
    sites = {}
    for entry in zipcodes.similar_to(prefix):
        code, lat, lon = entry["zip_code"], float(entry["lat"]), float(entry["long"])
        if lat and entry["zip_code_type"] != "MILITARY":
            label, area = f"{entry['city']}, {entry['state']} {code}", f"US-{entry['state']}"
            sites[code] = Site(label, lat, lon, CODE_RADIUS, 0, area, "NA")
    if sites:
        lat, lon = np.median([site[1:3] for site in sites.values()], axis=0).tolist()
        area = mode(site.area for site in sites.values())
        sites[prefix] = Site(f"ZIP {prefix}xx", lat, lon, PREFIX_RADIUS, 0, area, "NA")
    return sites
