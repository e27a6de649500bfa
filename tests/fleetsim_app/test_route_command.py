import json

import pandas as pd
import pytest


def write_network(folder, arcs, demands):
    folder.mkdir()
    (folder / "arcs.csv").write_text(f"origin,destination,cost,capacity\n{arcs}\n")
    (folder / "demands.csv").write_text(
        f"origin,destination,intercept,slope,max_price\n{demands}\n"
    )


@pytest.mark.parametrize("method", ["exact", "frank-wolfe", "primal-dual"])
def test_generate_then_route(cli, tmp_path, method):
    assert (
        cli("generate", "routing", "--nodes", 4, "--intercepts", 7, 11, "--out", "net").returncode
        == 0
    )
    done = cli("route", "net", "--method", method, "--iterations", 30, "--measure", "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["method"], summary["pairs"]) == (0, method, 12)
    assert 0.95 * summary["bound"] < summary["profit"] <= summary["bound"]
    run = tmp_path / summary["out"]
    assert pd.read_csv(run / "prices.csv")["profit"].sum() == pytest.approx(summary["profit"])
    assert pd.read_csv(run / "paths.csv")["flow"].sum() == pytest.approx(summary["volume"])
    assert "shadow_price" in pd.read_csv(run / "arcs.csv")
    assert ("not proven best" in (run / "report.html").read_text()) == (method != "exact")


def test_the_summary_and_a_name_that_looks_like_markup(cli, tmp_path):
    write_network(tmp_path / "net", "<script>x</script>,B,2,3", "<script>x</script>,B,10,1,")
    done = cli("route", "net", "--out", "run")
    assert done.returncode == 0
    assert "15.00" in done.stdout
    assert "Pricing then routing" in done.stdout
    assert "<script>x" not in (tmp_path / "run" / "report.html").read_text()


@pytest.mark.parametrize("arcs", ["A,B,2,0", "A,B,20,inf"])
def test_a_network_that_earns_nothing_still_gets_a_report(cli, tmp_path, arcs):
    write_network(tmp_path / "net", arcs, "A,B,10,1,")
    done = cli("route", "net", "--out", "run")
    assert (done.returncode, "0 of 1 pairs served" in done.stdout) == (0, True)
    assert (tmp_path / "run" / "report.html").is_file()


@pytest.mark.parametrize(
    ("demands", "flags", "message"),
    [
        ("B,A,10,1,", "", "'B' to 'A' has no route"),
        ("A,B,10,1,4", "", "net: the pair from 'A' to 'B' has max_price 4"),
        ("A,B,10,1,", "--method simplex", "no method 'simplex'"),
        ("A,B,10,1,", "--out net --overwrite", "holds an input"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, demands, flags, message):
    write_network(tmp_path / "net", "A,B,2,3", demands)
    done = cli("route", "net", "--json", *flags.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert {path.name for path in tmp_path.rglob("*")} == {"net", "arcs.csv", "demands.csv"}


def test_a_curve_with_limits_on_paths(cli, tmp_path):
    cli("generate", "routing", "--nodes", 5, "--curve", "logit", "--timed", "--out", "net")
    done = cli("route", "net", "--max-time", 5, "--max-legs", 2, "--out", "run", "--json")
    assert json.loads(done.stdout)["status"] == "optimal"
    paths = pd.read_csv(tmp_path / "run" / "paths.csv")
    assert (paths["time"].max(), paths["legs"].max()) == (5, 2)
    assert "number of legs is at most 2" in (tmp_path / "run" / "report.html").read_text()
    refused = cli("route", "net", "--max-time", 1)
    assert (refused.returncode, "has no allowed path" in refused.stderr) == (2, True)
