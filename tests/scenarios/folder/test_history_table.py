from dataclasses import replace

import pytest

from fleetsim import InputError
from fleetsim.fingerprint import fingerprint
from fleetsim.history import History
from scenarios import load, save

MARKETS = (('Port "A"', 9.5, 9500), ("Inland", 1.9, 1900))


@pytest.mark.parametrize("unit", ["mile", "km"])
def test_history_reads_back(shuttle, tmp_path, unit):
    history = History(11.4, 11_400, 5700, 1e-7, 100, MARKETS)
    scenario = shuttle(unit=unit, refusal_cost=80, refusal_cost_source="inferred", history=history)
    save(scenario, tmp_path)
    read = load(tmp_path)
    assert (read.history, read.has_notional_costs) == (history, True)
    assert ("loaded_km" in (tmp_path / "scenario.toml").read_text()) == (unit == "km")
    assert fingerprint(replace(scenario, history=None)) != fingerprint(scenario)


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("loads = 3", "history.revenue is missing"),
        ("loads = -3\nrevenue = 5", "history.loads will not do"),
        ("loads = 3\nrevenue = 5\ntrucks = 2", "history.trucks will not do"),
        ("loads = 3\nrevenue = 1e300", "revenue is 1e"),
        ("loads = 3\nrevenue = 5\nmarkets = { Port = 4 }", "history.markets.Port will not do"),
    ],
)
def test_a_faulty_history_is_named(shuttle, tmp_path, lines, fault):
    save(shuttle(), tmp_path)
    with (tmp_path / "scenario.toml").open("a") as file:
        file.write(f"[history]\n{lines}\n")
    with pytest.raises(InputError, match=fault):
        load(tmp_path)
