from pathlib import Path

import numpy as np

from fleetsim_app import load_run
from fleetsim_app.web.stored_rates import stored_rates
from fleetsim_app.web.tasks.changes import price_again
from scenarios import save


def test_pricing_again_keeps_a_runs_blocks_and_a_ticked_lanes_rates(answer, shuttle):
    save(
        shuttle(vehicles=(12, 12), periods=4, loads=(1, 1), cost_per_mile=[0.5] * 2 + [1.5] * 2),
        "s",
    )
    answer(
        "optimize", "s", "--vary", "1-2,3-4", "--method", "fluid", "--replications", 5, "--out", "a"
    )
    shown = stored_rates(Path("a"))
    key, lane = next(iter(shown.lanes.items()))
    flags = ["--method=fluid", "--replications=5"]
    price_again(Path("a"), "s", shown.price_file({key: lane["proposed"]}), flags, Path("b"))
    before, after = load_run("a"), load_run("b")
    index = before.scenario.lane_table()["origin"].tolist().index(lane["origin"])
    assert after.summary["vary"] == "1-2,3-4"
    assert np.ptp(before.prices.rates[:, index]) > 0.1
    np.testing.assert_array_equal(after.prices.rates[:, index], before.prices.rates[:, index])
