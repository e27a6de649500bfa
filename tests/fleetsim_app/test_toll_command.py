import json

import pandas as pd
import pytest

# The long trip will pay 6 in all, and the short one 9 for the first stretch alone.
ARCS = "A,B,0,yes\nB,C,0,yes\nA,B,9,no\nA,C,6,no\nB,C,20,no\nC,A,20,no"
DEMANDS = "A,B,1\nA,C,1"


def write_network(folder, arcs=ARCS, demands=DEMANDS):
    folder.mkdir()
    (folder / "arcs.csv").write_text(f"origin,destination,cost,tolled\n{arcs}\n")
    (folder / "demands.csv").write_text(f"origin,destination,volume\n{demands}\n")


@pytest.mark.parametrize("method", ["auto", "mip", "heuristic"])
def test_generate_then_toll(cli, tmp_path, method):
    assert cli("generate", "tolls", "--rows", 3, "--columns", 5, "--out", "net").returncode == 0
    done = cli("toll", "net", "--method", method, "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["method"]) == (0, method)
    assert summary["status"] == ("converged" if method == "heuristic" else "optimal")
    assert 0 < summary["profit"] <= summary["bound"]
    run = tmp_path / summary["out"]
    tolls = pd.read_csv(run / "tolls.csv")
    assert list(tolls.columns[:4]) == ["origin", "destination", "toll", "capacity"]
    assert tolls["profit"].sum() == pytest.approx(summary["profit"])
    assert pd.read_csv(run / "routes.csv")["volume"].sum() == pytest.approx(summary["volume"])
    assert ("not proven best" in (run / "report.html").read_text()) == (method == "heuristic")


@pytest.mark.parametrize(("flags", "profit"), [([], 12), (["--negative-tolls"], 15)])
def test_rebates_only_when_asked(cli, tmp_path, flags, profit):
    write_network(tmp_path / "net")
    assert json.loads(cli("toll", "net", "--json", *flags).stdout)["profit"] == profit


def test_no_time_at_all_still_leaves_an_answer_and_a_bound(cli, tmp_path):
    write_network(tmp_path / "net")
    summary = json.loads(cli("toll", "net", "--time-limit", 0, "--out", "run", "--json").stdout)
    assert (summary["status"], summary["profit"], summary["bound"]) == ("time limit", 0, 15)
    assert len(pd.read_csv(tmp_path / "run" / "tolls.csv")) == 2


def test_the_summary_and_a_name_that_looks_like_markup(cli, tmp_path):
    name = "<script>x</script>"
    write_network(tmp_path / "net", f"{name},B,2,yes\n{name},B,9,no", f"{name},B,3")
    done = cli("toll", "net", "--out", "run")
    assert (done.returncode, "21.00" in done.stdout, "optimal" in done.stdout) == (0, True, True)
    assert "<script>x" not in (tmp_path / "run" / "report.html").read_text()


def test_a_network_without_tolled_arcs_gets_a_note_and_a_report(cli, tmp_path):
    write_network(tmp_path / "net", ARCS.replace("yes", "no"))
    done = cli("toll", "net", "--out", "run")
    assert (done.returncode, "no arc is tolled" in done.stderr) == (0, True)
    assert (tmp_path / "run" / "report.html").is_file()


@pytest.mark.parametrize(
    ("arcs", "flags", "message"),
    [
        ("A,B,0,yes\nA,C,6,no", "", "no toll-free route leads from 'A' to 'B'"),
        (ARCS, "--method simplex", "no method 'simplex'"),
        (ARCS, "--tolerance 5", "give a share"),
        (ARCS, "--time-limit nan", "--time-limit"),
        (ARCS, "--out net --overwrite", "holds an input"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, arcs, flags, message):
    write_network(tmp_path / "net", arcs)
    done = cli("toll", "net", "--json", *flags.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in " ".join(done.stderr.split())
    assert {path.name for path in tmp_path.rglob("*")} == {"net", "arcs.csv", "demands.csv"}
