"""A short digest of inputs, to tell whether saved work was made from the same ones."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np


def fingerprint(*inputs: object) -> str:
    """A digest of dataclasses, arrays and plain values that depends on their contents alone."""
    digest = hashlib.sha256()
    for part in _parts(inputs):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()[:20]


def _parts(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        yield from _parts([(field.name, getattr(value, field.name)) for field in fields(value)])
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
