"""From other people's files to a rate sheet and quotes, with flags alone."""

import json

import pandas as pd
import pytest

DISPATCH = ["--vehicles", 50, "--cost-per-mile", 1.1, "--markets", 12, "--locations"]
TAXIS = ["--vehicles", 15, "--cost-per-mile", 0.6, "--period", "1h", "--column"]


@pytest.mark.parametrize("name", ["dispatch-2025.xlsx", "nyc-taxis-2019.csv"])
def test_a_history_is_priced_and_then_quoted(cli, shared, name):
    history, states = shared / "data/loads" / name, shared / "data/loads/us-states.csv"
    flags = [*DISPATCH, states] if "dispatch" in name else [*TAXIS, "origin=pickup_borough"]
    fitted = json.loads(cli("fit", history, *flags, "--out", "fitted", "--json").stdout)
    quick = ["--set", "max_paths=64", "--replications", 20, "--workers", 1]
    assert cli("optimize", "fitted", *quick, "--out", "run").returncode == 0
    sheet = pd.read_excel("run/rate-sheet.xlsx", engine="calamine")
    assert sheet["Loads of history"].sum() == fitted["rows_used"]
    assert sheet["Change"].abs().max() <= 0.1501
    quoted = json.loads(cli("quote", "run", history, "--workers", 1, "--json").stdout)
    assert quoted["priced"] >= fitted["rows_used"]
    # The carrier did haul these loads, so most should have been worth hauling.
    assert quoted["accept"] > 2 * quoted["decline"] > 0
