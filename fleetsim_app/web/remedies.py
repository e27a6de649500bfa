"""The commands' notes name a flag where the page has a field. This puts the field in its place."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from markupsafe import Markup, escape

TRIAL = "fleetsim trial"

_FLAG = re.compile(
    r"(?P<test>[Aa] price test) \(fleetsim trial\)|`?fleetsim trial`?"
    r"|(?<![\w-])(?P<flag>--(?:truck-)?column \w+(?==HEADER)|--[a-z][a-z-]+)"
    r"(?:=HEADER| FILE| N or none| (?P<value>\d[\d-]*%?|(?:auto|offered|run)\b))?"
)
# A report escapes all its text, so these tags can only be its own.
_PARAGRAPH = re.compile(r"<p\b[^>]*>[^<]*</p>")


@dataclass(frozen=True)
class Field:
    """What stands for a flag on the page. Without an `address` it is named, and not linked."""

    label: str
    address: str | None = None
    choices: tuple[tuple[str, str], ...] = ()


Fields = Mapping[str, Field]


def with_fields(note: str, fields: Fields) -> Markup:
    """A flag that has none of the `fields` stays as it is."""

    def named(found: re.Match[str]) -> str:
        if (field := fields.get(found["flag"] or TRIAL)) is None:
            return found[0]
        value = dict(field.choices).get(found["value"], found["value"])
        label = f"“{field.label}: {value}”" if value else f"“{field.label}”"
        words = escape(label if found["flag"] else found["test"] or field.label)
        return (
            Markup('<a href="{}">{}</a>').format(field.address, words) if field.address else words
        )

    return Markup(_FLAG.sub(named, escape(note)))


def key_to_flags(message: str, fields: Fields) -> str:
    """For a message that is shown in the command's own words, the field for each of its flags."""
    flags = dict.fromkeys(found["flag"] for found in _FLAG.finditer(message))
    meanings = [f"{flag} is “{fields[flag].label}”" for flag in flags if flag in fields]
    return f"On this page, {', and '.join(meanings)}." if meanings else ""


def report_with_fields(report: Markup, fields: Fields) -> Markup:
    """Only its paragraphs change, and not the data of its tables and charts."""
    return Markup(_PARAGRAPH.sub(lambda found: with_fields(Markup(found[0]), fields), report))
