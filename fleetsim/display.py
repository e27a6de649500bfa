"""How problems and results show themselves at a prompt and in a notebook."""

import html
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

Kind = TypeVar("Kind", bound=type)

_MOST_CHARACTERS = 400
_MOST_ROWS = 8
_MOST_ITEMS = 4


def brief(kind: Kind) -> Kind:
    """Give a dataclass a short repr and, if it has `tables()`, a notebook view of them.

    The repr is the class's own `__str__` if it has one, and else its fields, large ones by size.
    """
    setattr(kind, "__repr__", _repr)  # noqa: B010 (mypy forbids assigning to a method)
    if hasattr(kind, "tables"):
        setattr(kind, "_repr_html_", _html)  # noqa: B010
    return kind


def _repr(self: Any) -> str:
    name = type(self).__name__
    if _describes_itself(self):
        text = str(self)
        return text if "\n" in text else f"<{name}: {text}>"
    shown = (field.name for field in fields(self) if field.repr and field.name[0] != "_")
    text = ", ".join(f"{field}={_outline(getattr(self, field))}" for field in shown)
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[:_MOST_CHARACTERS].rpartition(', ')[0]}, …"
    return f"{name}({text})"


def _describes_itself(value: object) -> bool:
    return any("__str__" in vars(kind) for kind in type(value).__mro__[:-1])


def _outline(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > _MOST_ITEMS:
        return f"<{' × '.join(f'{length:,}' for length in value.shape)} array>"
    if isinstance(value, np.ndarray):
        return str(value.tolist())
    if isinstance(value, pd.DataFrame):
        return f"<table of {len(value):,} rows>"
    if isinstance(value, list | tuple | dict) and len(repr(value)) > _MOST_CHARACTERS / 5:
        return f"<{len(value):,} items>"
    if is_dataclass(value) and not _describes_itself(value):
        return f"<{type(value).__name__}>"
    if isinstance(value, float):
        return f"{value:.6g}"
    return repr(value) if type(value) is str else str(value)


def _html(self: Any) -> str:
    headline = repr(self)
    parts = [] if "\n" in headline else [f"<p><code>{html.escape(headline)}</code></p>"]
    for place, (name, table) in enumerate(self.tables().items()):
        rows = table.to_html(max_rows=_MOST_ROWS, index=False, na_rep="", border=0)
        title = f"<summary>{html.escape(name)}: {len(table):,} rows</summary>"
        parts.append(f"<details{' open' * (place == 0)}>{title}{rows}</details>")
    return "".join(parts)
