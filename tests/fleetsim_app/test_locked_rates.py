from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from fleetsim import InputError
from fleetsim_app import load_run
from policies import MyopicPolicy
from pricing import SearchSettings, optimize
from pricing.fleet import METHODS
from scenarios import load_locks, save

BRIEF = SearchSettings(min_paths=32, max_paths=32, test_paths=4)


@pytest.mark.parametrize(
    "how",
    [*({"method": name} for name in METHODS), {"policy": MyopicPolicy(), "settings": BRIEF}],
    ids=[*METHODS, "myopic"],
)
def test_every_method_holds_a_locked_rate_even_outside_its_limits(shuttle, how):
    scenario = shuttle(periods=3, lanes={"max_rate": 2.1})
    result = optimize(scenario, locked={("Port", "Inland"): 2.23456}, replications=4, **how)
    assert (result.prices.rates[:, 0] == 2.23456).all()
    assert result.locked == {0: 2.23456}
    assert result.scenario is scenario


def test_the_other_lanes_are_priced_around_a_lock(shuttle):
    """With few loads out, a load back no longer fills an empty return, and must cover one."""
    scenario = shuttle(loads=(10, 6), repeats=True)
    free = optimize(scenario, method="fluid", replications=2)
    locked = optimize(scenario, method="fluid", locked={0: 2.9}, replications=2)
    # At a cost of 2.00 and an elasticity of 2, the best rate is halfway to 3.00.
    assert locked.prices.rates[0, 1] == pytest.approx(2.5, abs=0.02)
    assert free.prices.rates[0, 1] < 2.1
    assert locked.bound < free.bound


@pytest.mark.parametrize(
    ("locked", "message"),
    [
        ({2: 1.0}, "there is no lane 2 to lock"),
        ({("Port", "Port"): 1.0}, r"names as in \('Port', 'Inland'\)"),
        ({0: float("nan")}, "Port to Inland is locked at nan"),
        ({0: 1.0, ("Port", "Inland"): 2.0}, "locked at two rates"),
        ("locks.csv", "load_locks reads a table"),
    ],
)
def test_bad_locks_are_refused(shuttle, locked, message):
    with pytest.raises(InputError, match=message):
        optimize(shuttle(), locked=locked)


def test_a_lock_holds_in_every_period(shuttle):
    rows = pd.DataFrame({"origin": ["Port"], "destination": "Inland", "period": 2, "rate": 2.0})
    with pytest.raises(InputError, match="Port to Inland does not have one rate for all periods"):
        load_locks(rows, shuttle())


def test_the_command_locks_the_lanes_of_a_file_and_says_which(cli, shuttle):
    save(replace(shuttle(), repeats=True), "net")
    Path("locks.csv").write_text("Origin,Destination,Rate\nport,Inland,$1.50\n")
    flags = ("net", "--method", "fluid", "--replications", 4, "--out", "run")
    done = cli("optimize", *flags, "--lock", "locks.csv")
    assert "Locked: 1 lane, 1 of them away from today's rate" in done.stdout
    sheet = pd.read_excel("run/rate-sheet.xlsx", engine="calamine").set_index("Origin")
    assert sheet["Locked"].dropna().to_dict() == {"Port": "yes"}
    assert sheet.loc["Port", "Reason"] == "Locked at this rate."
    scenario = load_run("run").scenario
    assert list(load_locks("run/locked.csv", scenario).values()) == [1.5]
    assert pd.isna(scenario.lanes.max_rate).all()
    assert "hedge, lock, seed" in cli("optimize", *flags, "--resume").stderr
