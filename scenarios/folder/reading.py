"""A scenario folder into a `Scenario`."""

import os
from dataclasses import replace
from pathlib import Path

from fleetsim import InputError, Scenario
from fleetsim.dead_ends import dead_end_notices
from scenarios.folder import schema
from scenarios.folder.assembly import assemble
from scenarios.folder.likely_mistakes import misnamed_files
from scenarios.folder.settings import FILE_NAME, Settings, read_settings
from scenarios.tables import (
    Notify,
    Table,
    find_optional_table,
    find_table,
    header_key,
    parse_table,
    read_table,
)


def load(folder: str | os.PathLike[str], *, notify: Notify | None = None) -> Scenario:
    """Read and check a scenario folder.

    Locations and lanes are sorted by name, so the order of rows never matters. `notify` is told
    of whatever had to be settled from the data, such as a decimal comma.
    """
    settings_file = _settings_file(Path(folder))
    folder, settings = settings_file.parent, read_settings(settings_file)
    tables = {
        stem: _read(folder, stem, settings, notify)
        for stem in schema.TABLES
        if stem not in schema.OPTIONAL_TABLES or find_optional_table(folder, stem)
    }
    if notify:
        for note in misnamed_files(folder):
            notify(note)
    scenario = assemble(tables, settings, folder, notify)
    if notify:
        for note in dead_end_notices(scenario):
            notify(f"{folder}: {note}")
    return scenario


def _settings_file(path: Path) -> Path:
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path, this never raises)
        if path.name.casefold() == FILE_NAME:
            return path
        raise InputError(
            "this is a file; give a scenario folder (fleetsim fit makes one from a history)", path
        )
    if not os.path.isdir(path):  # noqa: PTH112
        raise InputError("there is no such folder; check the name", path)
    found = list(path.glob("".join(f"[{letter}{letter.upper()}]" for letter in FILE_NAME)))
    if not found:
        raise InputError(
            f"{FILE_NAME} is missing; give a scenario folder, such as fleetsim fit makes", path
        )
    return max(found)


def _read(folder: Path, stem: str, settings: Settings, notify: Notify | None) -> Table:
    columns, may_be_empty = list(schema.TABLES[stem]), stem in schema.OPTIONAL_TABLES
    unknown = [each.name for each in columns if each.name in schema.SINCE_FORMAT_2[stem]]
    unknown *= settings.format == 1
    known = [each for each in columns if each.name not in unknown]
    table = read_table(find_table(folder, stem), known, may_be_empty=may_be_empty, notify=notify)
    absent = parse_table(table.sheet, [each for each in columns if each.name in unknown], {})
    table = replace(table, cells={**table.cells, **absent.cells})
    for header in table.sheet.headers:
        if notify and header_key(header) in map(header_key, unknown):
            notify(f"{table.file}: Ignored the column '{header}'; to use it, set format = 2.")
    return table
