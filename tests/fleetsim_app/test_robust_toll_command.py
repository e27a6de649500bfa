import json
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def history(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("old,ring\n41,44\n38,43\n52,47\n40,43\n45,49\n")
    return path


def test_json_is_one_object_and_the_folder_has_every_table(cli, history):
    run = cli("robust-toll", history, "--mean", "500:inf", "--kappa", 60, "--json", "--out", "out")
    summary = json.loads(run.stdout)
    assert (summary["toll"], summary["usage"]) == pytest.approx((400, 0.75))
    assert {path.stem for path in Path("out").glob("*.csv")} == {
        *("tolls", "backtest", "revenue_by_toll", "revenue_by_kappa", "toll_by_usage")
    }
    assert pd.read_csv("out/tolls.csv")["toll"].tolist() == pytest.approx([400])
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "Which rule to trust" in report
    assert "500.00 or more" in report
    assert summary["recommendation"]["evidence"] == "too short"
    assert "too few rows to tell the rules apart" in report


def test_a_range_of_prices_gives_round_tolls(cli, history):
    flags = ["--mean", 0.5, "--kappa", 0.06, "--usage", 0.85, "--prices", "0:1:0.1", "--json"]
    assert json.loads(cli("robust-toll", history, *flags).stdout)["toll"] == 0.3


def test_a_generated_history_is_priced_and_judged(cli):
    assert cli("generate", "robust", "--held-out", 200, "--out", "made").returncode == 0
    run = cli("robust-toll", "made/history.csv", "--test", "made/test.csv")
    assert "Backtest on 200 held-out observations" in run.stdout
    assert "Recommended" in run.stdout
    assert Path("runs/robust-toll-1/report.html").is_file()


def test_a_network_gets_a_toll_for_each_arc_and_names_stay_text(cli):
    Path("arcs.csv").write_text(
        "origin,destination,arc,tolled\nA,M,<b>west</b>,yes\nM,B,east,yes\nA,B,old,no\n"
    )
    Path("times.csv").write_text("1,1,22\n1,1,22\n1,1,22\n")
    trip = ["--graph", "arcs.csv", "--origin", "A", "--destination", "B"]
    assert cli("robust-toll", "times.csv", *trip, "--out", "out").returncode == 0
    assert pd.read_csv("out/tolls.csv")["toll"].tolist() == pytest.approx([10, 10])
    assert pd.read_csv("out/paths.csv")["limit"].tolist() == [20]
    assert "<b>west" not in Path("out/report.html").read_text(encoding="utf-8")


def test_pairs_share_a_bridge(cli):
    Path("arcs.csv").write_text("origin,destination,tolled\nA,B,yes\nA,B,no\nB,C,no\nA,C,no\n")
    Path("times.csv").write_text("1,11,1,6\n" * 3)
    Path("pairs.csv").write_text("origin,destination,volume\nA,B,10\nA,C,30\n")
    run = cli(
        "robust-toll", "times.csv", "--graph", "arcs.csv", "--pairs", "pairs.csv", "--out", "out"
    )
    # All 40 pay 4, which beats 10 paying 10.
    assert "4.00 optimal in the model" in " ".join(run.stdout.split())
    assert pd.read_csv("out/pairs.csv")["revenue"].tolist() == pytest.approx([4, 4])
    assert pd.read_csv("out/tolls.csv")["trips"].tolist() == pytest.approx([40])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--prices", "1:5"], "FIRST:LAST:STEP"),
        (["--prices", "0:1e9:1"], "at most"),
        (["--prices", "cheap"], "not numbers"),
        (["--mean", "1:2:3"], "LOW:HIGH"),
        (["--usage", "80"], "share"),
        (["--method", "mip"], "closed-form"),
        (["--toll-time", "100"], "never quicker"),
        (["--pairs", "pairs.csv"], "give --graph"),
        (["--pairs", "pairs.csv", "--graph", "arcs.csv", "--origin", "A"], "drop --origin"),
        (["--test", "absent.csv"], "no such file"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, history, flags, message):
    run = cli("robust-toll", history, "--json", *flags)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
    assert not Path("runs").exists()
