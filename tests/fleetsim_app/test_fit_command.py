import json
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import scenarios
from scenarios.example_carrier import committed_example

HISTORY = """Loads hauled

Date;From;To;Distance (km);Rate
03/03/2025;=Köln;NA;800;1.600,00
04/03/2025;na;=Köln;800;1.200,00
05/03/2025;;=Köln;800;1.200,00
Total;;;2.400;4.000,00
"""
FLAGS = ("fit", "h.csv", "--vehicles", 2, "--cost-per-km", 1, "--out", "S")


def test_a_made_up_history_fits_by_the_command_that_is_suggested(cli, monkeypatch):
    # Matching a fleet to the history is slow with notice, which the README's test covers.
    truth = replace(committed_example(), notice=0)
    monkeypatch.setattr("scenarios.example_carrier.committed_example", lambda: truth)
    suggested = cli("generate", "history", "--days", 14, "--out", "H").stdout.split("fleetsim ")[1]
    summary = json.loads(cli(*shlex.split(suggested), "--out", "S", "--json").stdout)
    assert summary["rows_read"] == len(pd.read_csv("H/history.csv"))
    assert summary["rows_read"] == summary["rows_used"] + len(pd.read_csv("S/set-aside.csv"))
    scenario = scenarios.load("S")
    assert set(scenario.locations.names) == set(truth.locations.names)
    assert len(scenario.lanes) == summary["lanes"]
    assert scenario.loads.sum() == pytest.approx(truth.loads.sum(), 0.1)


def test_an_ambiguous_file_stops_until_the_flag_is_given(cli):
    Path("h.csv").write_text(HISTORY, encoding="cp1252")
    stopped = cli(*FLAGS)
    assert stopped.returncode == 2
    assert "h.csv, row 5, column 'Date'" in stopped.stderr
    assert not Path("S").exists()

    run = cli(*FLAGS, "--day-first", "--max-change", "10%", "--curve", "kinked")
    assert "3 read, 2 used" in run.stdout
    assert "elasticity is an assumption" in run.stderr
    assert Path("S/set-aside.csv").read_text(encoding="utf-8").count("6,no origin") == 1
    assert "\n=" not in Path("S/lanes.csv").read_text(encoding="utf-8")
    scenario = scenarios.load("S")
    assert (scenario.unit, scenario.locations.names) == ("km", ("=Köln", "NA"))
    assert scenario.lanes.max_rate == pytest.approx(1.1 * scenario.lanes.rate)
    assert scenario.lanes.rate.mean() == pytest.approx(1.75, 0.01)
