"""A set of tables saved together."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from fleetsim.errors import InputError
from scenarios.tables.grid import find_optional_table
from scenarios.tables.writing import write_csv


def write_folder(
    folder: Path, tables: Mapping[str, pd.DataFrame], texts: Mapping[str, str] | None = None
) -> None:
    """Write each table as `stem.csv`, all before any is put in place. An empty one is removed.

    `texts` are further files by name, and are put in place last.
    """
    texts = texts or {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for stem in tables:
            if (path := find_optional_table(folder, stem)) and path.name != f"{stem}.csv":
                raise InputError(f"this would clash with {stem}.csv; choose another folder", path)
        with TemporaryDirectory(dir=folder, prefix=".saving-") as draft:
            for stem, table in tables.items():
                write_csv(table, Path(draft, stem))
            for name, text in texts.items():
                Path(draft, name).write_bytes(text.encode(errors="replace"))
            for stem, table in tables.items():
                if len(table):
                    Path(draft, stem).replace(folder / f"{stem}.csv")
                else:
                    (folder / f"{stem}.csv").unlink(missing_ok=True)
            for name in texts:
                Path(draft, name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"this cannot be written to ({error.strerror}); choose another folder", folder
        ) from None
