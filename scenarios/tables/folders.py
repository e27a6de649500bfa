"""A set of tables saved together."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from fleetsim.errors import InputError
from fleetsim.files import exchange, scratch_folder
from scenarios.tables.grid import find_optional_table
from scenarios.tables.writing import write_csv


def write_folder(
    folder: Path, tables: Mapping[str, pd.DataFrame], texts: Mapping[str, str] | None = None
) -> None:
    """Write each table as `stem.csv`, all of them or none. An empty one is removed.

    `texts` are further files by name, and are put in place last.
    """
    texts = texts or {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for stem in tables:
            if (path := find_optional_table(folder, stem)) and path.name != f"{stem}.csv":
                raise InputError(f"this would clash with {stem}.csv; choose another folder", path)
        with scratch_folder(folder) as draft:
            filled = {f"{stem}.csv": table for stem, table in tables.items() if len(table)}
            for name, table in filled.items():
                write_csv(table, draft / name)
            for name, text in texts.items():
                (draft / name).write_bytes(text.encode(errors="replace"))
            old = [*texts, *(f"{stem}.csv" for stem in tables)]
            exchange(folder, old, [draft / name for name in (*filled, *texts)])
    except OSError as error:
        raise InputError(
            f"this cannot be written to ({error.strerror}); choose another folder", folder
        ) from None
