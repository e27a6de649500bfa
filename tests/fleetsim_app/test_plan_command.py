import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetsim_app import load_run, plan_files
from policies.adp import function_shape

OLD_RUN = Path(__file__).parents[1] / "formats" / "1" / "run"
FILES = ("--trucks", "day/trucks.csv", "--loads", "day/loads.csv", "--date", "2025-03-31")


@pytest.fixture
def day(answer):
    answer("generate", "day", OLD_RUN, "--date", "2025-03-31", "--out", "day")
    return pd.read_csv("day/trucks.csv"), pd.read_csv("day/loads.csv")


def test_a_run_of_format_1_plans_its_made_up_day(answer, day):
    summary = answer("plan", OLD_RUN, *FILES, "--out", "plan")
    sheets = pd.read_excel("plan/plan.xlsx", sheet_name=None, engine="calamine")
    assert sheets["Trucks"]["Truck"].tolist() == day[0]["Truck"].tolist()
    assert sheets["Loads"]["Price"].tolist() == day[1]["Price per load"].tolist()
    hauled = sheets["Loads"].query("Decision == 'Haul'")
    moves = sheets["Moves"].query("Action == 'Haul'")
    assert len(hauled) == summary["loads"]["haul"] > 0
    assert {*zip(hauled["Load"], hauled["Truck"], strict=True)} == {
        *zip(moves["Load"], moves["Truck"], strict=True)
    }
    assert "Plan for Monday 2025-03-31" in Path(summary["report"]).read_text(encoding="utf-8")


def test_what_cannot_be_placed_is_named_everywhere(cli, day):
    trucks, loads = day
    trucks.loc[0, ["Truck", "Location"]] = "=lost<b>", "Xqzv"
    loads.loc[0, ["Destination", "Status"]] = "Wvxq", "Booked"
    trucks.to_csv("day/trucks.csv", index=False)
    loads.to_csv("day/loads.csv", index=False)
    done = cli("plan", OLD_RUN, *FILES, "--out", "plan")
    attention = pd.read_excel("plan/plan.xlsx", "Attention", engine="calamine").set_index("ID")
    assert "'Wvxq' is in no market" in attention.loc["L1", "Problem"]
    assert attention.loc["=lost<b>", "Row"] == 2
    assert "Booked load L1: 'Wvxq'" in done.stdout
    trucks.assign(Location="Xqzv").to_csv("day/trucks.csv", index=False)
    refused = cli("plan", OLD_RUN, *FILES)
    assert (refused.returncode, "no truck can be used" in refused.stderr) == (2, True)


def test_a_day_without_loads_still_has_rates(day):
    day[1][:0].to_csv("day/loads.csv", index=False)
    saved = plan_files(OLD_RUN, "day/trucks.csv", "day/loads.csv", date="2025-03-31")
    assert saved.summary()["loads"]["total"] == 0
    assert (saved.tables()["lanes"]["spot_rate"] > 0).all()


def test_a_run_for_ones_own_policy_is_planned_with_it_or_says_what_stood_in(answer, cli, day):
    scenario = load_run(OLD_RUN).scenario
    run = shutil.copytree(OLD_RUN, Path("run"))
    record = json.loads((run / "run.json").read_text()) | {"format": 2, "policy": "own code"}
    (run / "run.json").write_text(json.dumps(record))
    zeros = np.zeros(function_shape(scenario))
    tables = {"leaving": zeros[:, 0], "local_cost": zeros, "arriving": zeros}
    np.savez(run / "truck-values.npz", **tables, taken=scenario.loads)
    day[1].assign(Status="Offer").to_csv("day/loads.csv", index=False)
    Path("idle.py").write_text(
        "from fleetsim import Decision\ndef idle(state):\n    return Decision(0 * state.loads)\n"
    )
    assert answer("plan", run, *FILES, "--policy", "idle.py:idle")["trucks"]["haul"] == 0
    done = cli("plan", run, *FILES, "--json")
    assert json.loads(done.stdout)["trucks"]["haul"] > 0
    assert "the policy rolling made this plan" in done.stderr
