"""A short digest of inputs, to tell whether saved work was made from the same ones."""

import hashlib
from collections.abc import Iterator
from dataclasses import Field, field, fields, is_dataclass
from typing import Any

import numpy as np


def added(default: Any) -> Any:
    """A dataclass field that came after a release, and so counts in a digest only where it is used.

    Work that was saved before the field existed is then still recognised.
    """
    return field(default=default, metadata={"unused": default})


def fingerprint(*inputs: object) -> str:
    """A digest of dataclasses, arrays and plain values that depends on their contents alone."""
    digest = hashlib.sha256()
    for part in _parts(inputs):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()[:20]


def _parts(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        held = [(each, getattr(value, each.name)) for each in fields(value)]
        yield from _parts([(each.name, item) for each, item in held if not _is_unused(each, item)])
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        # Not every NaN has the same bits.
        yield np.where(np.isnan(value), np.nan, value).astype("<f8").tobytes()
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from _parts(item)
    else:
        yield repr(value).encode()


def _is_unused(declared: Field[Any], value: object) -> bool:
    if "unused" not in declared.metadata:
        return False
    default = declared.metadata["unused"]
    if isinstance(value, np.ndarray):
        return np.array_equal(value, np.full(value.shape, default), equal_nan=True)
    return bool(value == default)
