"""From a history to a run."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fleetsim import files
from fleetsim_app.web.reading import Reading, shown_table
from fleetsim_app.web.tasks.outcomes import announce, command
from scenarios.fitting.screening import REQUIRED
from scenarios.shipments import read_shipments
from scenarios.tables.doubts import first_rows

# On the page, lists of the columns stand right under the notes.
_HINT_AT_FLAG = re.compile(r"; --column [^;]*$")


def read_history(file: Path, reading: Reading) -> dict[str, Any]:
    """The first rows, and the column that `price` would take for each role."""
    announce("Reading the history")
    loads = read_shipments(
        file, columns=reading.columns, finest=True, options=reading.options(), required=REQUIRED
    )
    sheet, found = loads.table.sheet, {**loads.detected, **loads.columns}
    return {
        "table": shown_table(first_rows(sheet)),
        "columns": {role: sheet.labels[loads.table.positions[role]] for role in found},
        "rows": len(loads),
        "unit": loads.unit,
        "notes": [_HINT_AT_FLAG.sub(".", note) for note in loads.notes],
    }


def make_up_history(file: Path) -> dict[str, Any]:
    """Write the made-up carrier's export to `file`, and read it as any other."""
    with files.scratch_folder(file.parent) as scratch:
        command("generate", "history", f"--out={scratch}")
        files.move(scratch / "history.csv", file)
    return read_history(file, Reading())


def price_history(file: Path, flags: Sequence[str], out: Path) -> dict[str, Any]:
    command("price", file, *flags, f"--out={out}")
    return {"run": out.name}
