"""A damaged file gives a result or an InputError, and nothing else."""

import io
import random
import re

import pandas as pd
import pytest

from fleetsim import InputError, Prices
from scenarios import fit, load, load_prices, save
from scenarios.history import as_export, make_history
from scenarios.tables import read_numbers, write_csv

TRIALS = 25
JUNK = [
    *(b"", b"0", b"-1", b"1e999", b"1e-320", b"1e14", b"nan", b"inf", b"9" * 400, b"1,5", b"Total"),
    *(b'"', b",", b";", b"\n", b"\r", b"\x00", b"\xff\xfe", b"=1+1", b"0001-01-01", "²".encode()),
]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damaged(data, seed):
    chance = random.Random(seed)
    for _ in range(chance.randint(1, 4)):
        start, end = chance.choice([match.span() for match in re.finditer(rb"[^,\n=]*", data)])
        tail = data[end:] if chance.random() < 0.9 else b""
        data = data[: chance.choice([start, start, end])] + chance.choice(JUNK) + tail
    return data


def refusals(path, read):
    original, count = path.read_bytes(), 0
    for seed in range(TRIALS):
        path.write_bytes(damaged(original, seed))
        try:
            read()
        except InputError:
            count += 1
    return count


@pytest.mark.parametrize(
    "name", ["scenario.toml", "locations.csv", "lanes.csv", "volumes.csv", "distances.csv"]
)
def test_scenario_folders(carrier, tmp_path, name):
    save(carrier(3, 1), tmp_path)
    (tmp_path / "distances.csv").write_text("origin,destination,miles\nTown 00,Town 01,5\n")
    assert refusals(tmp_path / name, lambda: load(tmp_path))


def test_prices_and_bare_numbers(carrier, tmp_path):
    scenario, path = carrier(3, 1), tmp_path / "table.csv"
    write_csv(Prices.today(scenario).table(scenario), path)
    assert refusals(path, lambda: load_prices(path, scenario))
    path.write_text("1,2.5\n3,4\n")
    assert refusals(path, lambda: read_numbers(path))


@pytest.mark.parametrize(
    "write", [pd.DataFrame.to_csv, pd.DataFrame.to_excel, pd.DataFrame.to_parquet]
)
def test_histories(carrier, tmp_path, write):
    data, path = io.BytesIO(), tmp_path / "history"
    write(as_export(make_history(carrier(3, 0.05), days=28, quotes=True)), data, index=False)
    path.write_bytes(data.getvalue())

    def read():
        result = fit(path, vehicles=3, cost_per_mile=1)
        assert result.rows_used == result.scenario.lanes.history.sum()
        save(result.scenario, tmp_path / "fitted")

    assert refusals(path, read)
