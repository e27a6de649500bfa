import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scenarios
from fleetsim import InputError, Lanes, Locations, Scenario
from pricing import draw_trial

TOWNS = ("Austin, TX", "Boise, ID", "Tulsa, OK", "Omaha, NE", "Reno, NV")


@pytest.fixture
def carrier():
    """Five towns, with vans and reefers between every two."""
    origin, destination = np.nonzero(~np.eye(5, dtype=bool))
    lanes = Lanes(
        *(np.append(end, end + 5) for end in (origin, destination)),
        miles=500,
        rate=np.repeat([2.0, 3.0], 20),
        elasticity=3,
    )
    places = Locations(TOWNS * 2, 20, equipment=("van",) * 5 + ("reefer",) * 5)
    return Scenario(places, lanes, np.full((1, 40), 3), np.full((10, 10), 500), 1, period_hours=24)


def test_from_a_run_to_a_measured_elasticity(cli, answer):
    vans = Lanes(*np.nonzero(~np.eye(5, dtype=bool)), miles=500, rate=2, elasticity=3)
    truth = Scenario(Locations(TOWNS, 20), vans, np.full((1, 20), 6), np.full((5, 5), 500), 1)
    scenarios.save(truth, "S")
    answer("optimize", "S", "--method", "fluid", "--replications", 4, "--out", "R")
    Path("held.csv").write_text('From,To,Note\n"austin, tx","Reno, NV",a\nBoise ID,Tulsa OK,b\n')
    summary = answer("trial", "R", "--change", "10%", "--hold", "held.csv", "--out", "T")
    assert [summary[f"lanes_{group}"] for group in ("up", "down", "held")] == [9, 9, 2]
    rates = pd.read_csv("T/prices.csv").set_index(["origin", "destination"])["rate"]
    assert set(rates[rates == 2].index) == {("Austin, TX", "Reno, NV"), ("Boise, ID", "Tulsa, OK")}
    assert set(rates) == {1.8, 2, 2.2}
    sheet, folder = (scenarios.load_prices(path, truth) for path in ("T/rate-sheet.xlsx", "T"))
    assert (sheet.rates == folder.rates).all()
    answer("evaluate", "S", "--prices", "T", "--policy", "myopic", "--replications", 2)

    flags = "--days", 56, "--trial", "T", "--elasticity", 5, "--clean", "--out", "H"
    suggested = cli("generate", "history", "S", *flags).stdout.split("fleetsim ")[1]
    found = json.loads(cli(*shlex.split(suggested), "--out", "M", "--json").stdout)["elasticity"]
    assert 4 < found["low"] < 5 < found["high"] < 6
    assert scenarios.load("M").elasticity_range[1] == pytest.approx(found["high"] / 5, 0.1)

    Path("held.csv").write_text('From,To\n"Austin, TX","Reno, NV"\nBoyze,"Tulsa, OK"\n')
    stopped = cli("trial", "R", "--hold", "held.csv", "--out", "U")
    assert stopped.returncode == 2
    assert "held.csv, row 3: 'Boyze' is in no market" in stopped.stderr
    assert not Path("U").exists()


def test_a_trial_split_by_equipment_is_kept_and_measured(tmp_path, carrier):
    design = draw_trial(carrier, 6, change=0.1, held=np.arange(40) >= 30)
    scenarios.save_trial(design, tmp_path)
    read = scenarios.load_trial(tmp_path)
    keys = ["origin", "destination", "equipment"]
    tables = (each.table().sort_values(keys, ignore_index=True) for each in (read, design))
    pd.testing.assert_frame_equal(*tables)

    random, days = np.random.default_rng(0), pd.date_range("2025-01-06", periods=84)
    lanes = carrier.lane_table().assign(miles=500)
    rows = []
    for day in days:
        rate = design.rates if day >= days[42] else carrier.lanes.rate
        counts = random.poisson(3 * (1 - 4 * (rate / carrier.lanes.rate - 1)))
        rows.append(lanes.assign(date=day, rate=rate).loc[lanes.index.repeat(counts)])
    result = scenarios.fit(
        pd.concat(rows),
        vehicles=9,
        cost_per_mile=1,
        settings=scenarios.FitSettings(demand="offered"),
        trial=tmp_path,
        trial_start=days[42],
    )
    assert 3 < result.elasticity.low < 4 < result.elasticity.high < 5
    assert result.trial.model.uptake.mean == pytest.approx(1, abs=0.1)

    table = tmp_path / "trial.csv"
    table.write_text(table.read_text().replace(",down,", ",sideways,", 1))
    with pytest.raises(InputError, match=r"trial.csv, row \d+, column 'group'"):
        scenarios.load_trial(tmp_path)
