"""The names of months and weekdays in English, Spanish, Portuguese, French and German."""

import re
from functools import lru_cache

from scenarios.tables.names import unaccented

_MONTHS = (
    "january enero janeiro janvier januar janner",
    "february febrero fevereiro fevrier februar",
    "march marzo marco mars marz maerz mrz",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juin juni",
    "july julio julho juillet juli",
    "august agosto aout",
    "september septiembre setiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember",
)
_WEEKDAYS = (
    "monday lunes segunda lundi montag",
    "tuesday martes terca mardi dienstag",
    "wednesday weds miercoles quarta mercredi mittwoch",
    "thursday jueves quinta jeudi donnerstag",
    "friday viernes sexta vendredi freitag",
    "saturday sabado samedi samstag",
    "sunday domingo dimanche sonntag",
)
_FILLER = frozenset({"st", "nd", "rd", "th", "of", "at", "de", "del", "er", "le", "den", "feira"})


@lru_cache(maxsize=4096)
def month_number(word: str) -> int:
    """From 1 to 12 for a month's name or its first three letters or more, and else 0."""
    return _among(_MONTHS, unaccented(word).lower().rstrip("."), shortest=3) + 1


def weekday_number(text: str) -> int:
    """The weekday written beside a date, with Monday as 0, or −1."""
    return split_date(text)[1]


def split_date(text: str) -> tuple[list[str], int]:
    """The figures and words of a date without its weekday, and that weekday or −1."""
    tokens = re.findall(r"[a-z]+|[0-9]+", unaccented(text[:60]).lower())
    parts = [token for token in tokens if token not in _FILLER]
    # "Mar" is a Tuesday only where another word is the month.
    has_two_months = sum(not part.isdigit() and month_number(part) > 0 for part in parts) > 1
    for at, part in enumerate(parts):
        if not part.isdigit() and (has_two_months or not month_number(part)):
            weekday = _among(_WEEKDAYS, part, shortest=2)
            if weekday >= 0:
                return parts[:at] + parts[at + 1 :], weekday
    return parts, -1


@lru_cache(maxsize=4096)
def _among(table: tuple[str, ...], word: str, shortest: int) -> int:
    """The one row with a name that starts so, or −1."""
    found = [at for at, names in enumerate(table) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 and len(word) >= shortest else -1
