"""A study folder: a file for each finished cell and price search, and the tables made from them."""

import json
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

from fleetsim import InputError, Scenario, SpotPrices
from fleetsim.fingerprint import fingerprint
from fleetsim_app import output
from fleetsim_app.stored_rule import read_rule, write_rule
from fleetsim_app.studies.spec import FORMAT, check_format
from fleetsim_app.studies.tasks import Record
from scenarios import load_prices
from scenarios.tables import write_csv

MARKER_FILE = "study.json"
CELLS, PRICES, _EARLIER = "cells", "prices", "earlier"
_SAVED_NAME = re.compile(r"[0-9a-f]{20}\.(json|csv|npz)")


def choose_study_folder(out: Path, *, overwrite: bool, inputs: Iterable[Path]) -> Path:
    """An empty folder, or one that a study wrote; any other only if asked."""
    return output.choose_folder(out, "study", overwrite=is_study(out) or overwrite, inputs=inputs)


def is_study(folder: Path) -> bool:
    """Whether a study wrote here. One that this version cannot read is refused."""
    path = folder / MARKER_FILE
    if not path.is_file():
        return False
    found = (read_json(path) or {}).get("format")
    check_format(found, path)
    if found != FORMAT:
        raise InputError("this file is damaged; remove it, and run with --overwrite", path)
    return True


def read_json(path: Path) -> dict[str, Any] | None:
    """The object in a file, unless it is missing or damaged."""
    try:
        found = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


class Store:
    """Saved work, by key. Whatever is damaged counts as missing, and is done again."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def open(self, plan: str, *, overwrite: bool) -> None:
        """Make the folder ready for the study whose fingerprint is `plan`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        _write_json(self.folder / MARKER_FILE, {"format": FORMAT})
        finished = self.folder / output.RUN_FILE
        if overwrite:
            output.withdraw(self.folder)
        elif finished.exists() and (read_json(finished) or {}).get("plan") != plan:
            fresh = (self.folder / _EARLIER / str(number) for number in count(1))
            output.withdraw(self.folder, to=next(path for path in fresh if not path.exists()))
        for kind in (CELLS, PRICES):
            (self.folder / kind).mkdir(exist_ok=True)
            for path in (self.folder / kind).iterdir():
                if output.is_unfinished(path) or (overwrite and _SAVED_NAME.fullmatch(path.name)):
                    path.unlink(missing_ok=True)

    def read(self, kind: str, key: str) -> Record | None:
        record = read_json(self.folder / kind / f"{key}.json") or {}
        return record if record.pop("checksum", None) == _checksum(key, record) else None

    def write(self, kind: str, key: str, record: Record) -> None:
        checked = record | {"checksum": _checksum(key, record)}
        _write_json(self.folder / kind / f"{key}.json", checked)

    def read_search(self, key: str, scenario: Scenario) -> Record | None:
        """A search that succeeded, with its `prices`."""
        record = self.read(PRICES, key)
        if record is None or "error" in record:
            return None
        try:
            prices = load_prices(self.folder / prices_file(key), scenario)
            if record.get("has_rule"):
                prices = read_rule(self._rule_file(key), scenario, prices).prices
        except InputError:
            return None
        return record | {"prices": prices} if fingerprint(prices) == record["prices"] else None

    def write_search(self, key: str, scenario: Scenario, record: Record) -> None:
        """The prices go in a price file of their own, which the other commands can read."""
        if "prices" in record:
            with output.replacing(self.folder / prices_file(key)) as draft:
                write_csv(record["prices"].table(scenario), draft)
            if isinstance(record["prices"], SpotPrices):
                with output.replacing(self._rule_file(key)) as draft:
                    write_rule(draft, scenario, record["prices"])
                record = record | {"has_rule": True}
            record = record | {"prices": fingerprint(record["prices"])}
        self.write(PRICES, key, record)

    def _rule_file(self, key: str) -> Path:
        return (self.folder / prices_file(key)).with_suffix(".npz")


def prices_file(key: str) -> str:
    return f"{PRICES}/{key}.csv"


def _checksum(key: str, record: Record) -> str:
    return fingerprint(key, json.dumps(record))


def _write_json(path: Path, record: Record) -> None:
    with output.replacing(path) as draft:
        draft.write_text(json.dumps(record) + "\n", encoding="utf-8")
