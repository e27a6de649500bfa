"""The user's bid file, written back in its own format with our columns on its right."""

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim_app.reports.quote_sheet import QuoteSheet, unused_name
from fleetsim_app.reports.workbook import MAX_COLUMNS, MAX_ROWS, Tab, write_workbook
from fleetsim_app.reports.workbook_copy import CannotCopy, copy_with_columns
from scenarios.tables import Sheet, write_csv
from scenarios.tables.names import quoted

_LONGEST_TAB_NAME = 31
_ONLY_TABLES = (
    "Only the priced tables came back, without the workbook's formatting, formulas and other "
    "sheets. An XLSX file of ordinary size, saved by Excel, comes back whole."
)


def write_quoted(tabs: Sequence[QuoteSheet], source: Path, folder: Path) -> tuple[str, list[str]]:
    """Write a text file back as CSV, and any other as a workbook. Gives its name, and notes."""
    additions = {tab.file.sheet: tab.added for tab in tabs}
    stem, suffix = f"{source.stem}-quoted", source.suffix.lower()
    first, added = next(iter(additions.items()))
    if first.name and suffix in (".xlsx", ".xlsm"):
        try:
            narrow = copy_with_columns(source, additions, folder / f"{stem}{suffix}")
        except CannotCopy:
            pass
        else:
            return f"{stem}{suffix}", [_sorting_warning(name) for name in narrow]
    notes = [_ONLY_TABLES] if first.name else []
    fits = len(added) <= MAX_ROWS and len(first.headers) + added.shape[1] <= MAX_COLUMNS
    if len(tabs) == 1 and (first.separator or not fits):
        name = f"{stem}.{'tsv' if first.separator == chr(9) else 'csv'}"
        _write_text(first, added, folder / name)
        return name, notes
    names = _tab_names([tab.name for tab in tabs]) if len(tabs) > 1 else ["Quotes"]
    write_workbook(folder / f"{stem}.xlsx", list(map(_tab, names, tabs)))
    return f"{stem}.xlsx", notes


def _sorting_warning(name: str) -> str:
    return (
        f"A filter or table on sheet {quoted(name)} could not be widened over the added columns. "
        "Do not sort with it, as that would part the prices from their lanes."
    )


def _tab_names(names: Sequence[str]) -> list[str]:
    """XLSX allows shorter names, and fewer signs in them, than ODS does."""
    allowed: list[str] = []
    for name in names:
        plain = re.sub(r"[][:*?/\\]|^'|'$", " ", name)
        is_usable = len(plain) <= _LONGEST_TAB_NAME and unused_name(plain, allowed) == plain
        allowed.append(plain if is_usable else unused_name(plain[:25], allowed))
    return allowed


def _tab(name: str, tab: QuoteSheet) -> Tab:
    formats = dict.fromkeys(tab.added.select_dtypes(float).columns, "#,##0.00")
    return Tab(name, tab.table(), formats, list(tab.added.columns))


def _write_text(sheet: Sheet, added: pd.DataFrame, path: Path) -> None:
    if sheet.options.decimal == "," or (not sheet.options.decimal and sheet.decimal_votes < 0):
        added = added.map(_with_decimal_comma)
    rows = pd.concat([sheet.frame(), added], axis="columns")
    is_ascii = all(str(cell).isascii() for cell in chain(rows.columns, rows.to_numpy().flat))
    write_csv(rows, path, separator=sheet.separator or ",", marked=not is_ascii)


def _with_decimal_comma(cell: Any) -> Any:
    return repr(cell).replace(".", ",") if isinstance(cell, float) and cell == cell else cell
