import json
from pathlib import Path

import numpy as np
import pytest


def test_a_percentage_and_an_amount_both_cap_the_rise(cli):
    Path("usage.csv").write_text("toll,usage\n2.00,100%\n2.00,100%\n")
    assert (
        json.loads(cli("revise-toll", "usage.csv", "--max-rise", 0.05, "--json").stdout)["toll"]
        == 2.05
    )
    run = cli("revise-toll", "usage.csv", "--max-rise", "2%", "--max-rises", 3, "--out", "out")
    assert "2.04 up from 2.00, held by the largest rise" in " ".join(run.stdout.split())
    assert "Rises left" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_replay_writes_a_record_that_gives_its_next_toll(cli):
    np.savetxt("times.csv", np.random.default_rng(0).normal(40, 4, 150))
    flags = ["--max-rise", "5%", "--json"]
    replay = json.loads(
        cli("replay-toll", "times.csv", "--first-toll", 25, *flags, "--out", "out").stdout
    )
    assert replay["gain"]["low"] > 0
    assert "Revising paid" in Path("out/report.html").read_text(encoding="utf-8")
    assert (
        json.loads(cli("revise-toll", "out/periods.csv", *flags).stdout)["toll"] == replay["toll"]
    )


@pytest.mark.parametrize(
    ("flags", "message"), [(["--max-rise", "lots"], "0.50 or 10%"), (["--max-toll", 0], "above 0")]
)
def test_a_bad_cap_exits_2_and_writes_nothing(cli, flags, message):
    Path("usage.csv").write_text("toll,usage\n2,0.9\n")
    run = cli("revise-toll", "usage.csv", *flags)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
    assert not Path("runs").exists()
