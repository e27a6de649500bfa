"""The declaration of a column, and how headers are matched to it."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.fields import LARGEST

Kind = Literal["text", "number", "integer", "boolean", "date"]
Unit = Literal["mile", "km"]

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_KILOMETRES = frozenset({"km", "kms", "kilometer", "kilometers", "kilometre", "kilometres"})
_MILES = frozenset({"mi", "mile", "miles", "mileage", "rpm"})


@dataclass(frozen=True)
class Column:
    """One column of a table. It is required unless it has a `default`, which also fills blanks.

    `minimum` and `maximum` are allowed values and `above` is not. A number may be infinite only
    where `infinite` is set or the default is infinite. `choices` are the words that a text column
    may hold, in lower case.
    """

    name: str
    kind: Kind = "number"
    _: KW_ONLY
    default: float | str | bool | None = None
    aliases: tuple[str, ...] = ()
    minimum: float = -math.inf
    above: float = -math.inf
    maximum: float = math.inf
    infinite: bool = False
    choices: tuple[str, ...] = ()

    @property
    def required(self) -> bool:
        """Whether the table must have this column, with a value in every row."""
        return self.default is None

    @property
    def wanted(self) -> str:
        """What a cell should hold, as a remedy says it."""
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        words = {"text": "a name", "boolean": "true or false", "date": "a date such as 2025-03-31"}
        if self.kind in words:
            return words[self.kind]
        limits = [
            f"{phrase} {limit:,.12g}"
            for phrase, limit in (
                ("of at least", self.minimum),
                ("above", self.above),
                ("up to", self.maximum),
            )
            if math.isfinite(limit)
        ]
        noun = "a whole number" if self.kind == "integer" else "a number"
        return f"{noun} {' and '.join(limits)}".strip()

    def allows(self, values: Floats) -> Bools:
        """Which of these numbers are in range."""
        sized = np.abs(values) <= LARGEST
        if self.infinite or self.default == math.inf:
            sized |= values == math.inf
        if self.kind == "integer":
            sized &= values == np.round(values)
        return sized & (values >= self.minimum) & (values > self.above) & (values <= self.maximum)

    def candidates(self, headers: Sequence[str]) -> list[int]:
        """The headers that fit best: by name before alias, and as written before unit removed."""
        for spellings in ((self.name,), self.aliases):
            keys = {header_key(spelling) for spelling in spellings}
            for cleaned in (headers, [_BRACKETS.sub("", header) for header in headers]):
                if found := [at for at, text in enumerate(cleaned) if header_key(text) in keys]:
                    return found
        return []


ORIGIN = Column("origin", "text", aliases=("from", "source", "tail", "orig"))
DESTINATION = Column("destination", "text", aliases=("to", "target", "head", "dest"))


def header_words(header: str) -> list[str]:
    """The words of a header, in lower case: "RatePerMile ($)" has three."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})",
        " ",
        unicodedata.normalize("NFKC", header),
    )
    return re.findall(r"[^\W_]+", spaced.casefold())


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """What two spellings of one header share: its letters and digits, in lower case."""
    return "".join(header_words(header))


def named_unit(text: str) -> Unit | None:
    """The unit of distance that a header or a cell's suffix names, if any."""
    words, key = set(header_words(text)), header_key(text)
    if words & _KILOMETRES or key.endswith(tuple(_KILOMETRES)):
        return "km"
    return "mile" if words & _MILES or key.endswith(("mile", "miles")) else None
