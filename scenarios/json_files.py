"""JSON files of a known shape."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from fleetsim import InputError
from scenarios.tables import read_text

Model = TypeVar("Model", bound=BaseModel)


def read_json(path: Path, model: type[Model], shape: str) -> Model:
    """The file as this model. An error names the first value at fault, and ends with `shape`."""
    try:
        return model.model_validate_json(read_text(path).encode(errors="replace"))
    except ValidationError as error:
        first = error.errors()[0]
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in first["loc"])
        place = "".join(steps).lstrip(".") or "the file"
        raise InputError(f"{place}: {first['msg']}; {shape}", path) from None
