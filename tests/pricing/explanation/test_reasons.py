import pandas as pd
import pytest

from pricing.explanation.reasons import reasons

# At an elasticity of 2 the best margin over break-even is 50%. Today's rate is 2.00.
LANE = {"destination": "Inland", "miles": 500, "today": 2.0, "position_cost": 0, "time_cost": 0}
LANE |= {"loads_today": 10, "loads_offered": 10, "loads_hauled": 10}


@pytest.mark.parametrize(
    ("figures", "reason"),
    [
        ({"proposed": 2.001, "break_even": 1.0}, "Unchanged: no allowed rate earns clearly more."),
        (
            {"proposed": 2.0, "break_even": 2.2, "locked": True},
            "Locked at this rate, which is below break-even.",
        ),
        (
            {"proposed": 2.3, "break_even": 1.6, "time_cost": 304},
            "Up: today's margin over break-even is 20%; below 50%, a rise pays. "
            "The trip costs 300 in other loads missed.",
        ),
        (
            {"proposed": 2.4, "break_even": 2.0, "position_cost": 500},
            "Up: today's rate only breaks even. A truck is worth 500 less in Inland.",
        ),
        (
            {"proposed": 2.5, "break_even": 2.8},
            "Up: today's rate is below break-even. At its upper limit. "
            "Still below break-even, so haul it only with a truck to spare.",
        ),
        (
            {"proposed": 1.5, "break_even": 0.2, "position_cost": -400},
            "Down: today's margin over break-even is 90%; above 50%, a cut pays. "
            "A truck is worth 400 more in Inland. At its lower limit.",
        ),
        (
            {"proposed": 1.9, "break_even": 1.5, "loads_hauled": 4, "position_cost": 200},
            "Down, to have loads when a truck is spare: the fleet hauls 40% of them.",
        ),
        (
            {"proposed": 2.1, "break_even": 0.8},
            "Up, though its average break-even does not call for it.",
        ),
        (
            {"proposed": 2.4, "break_even": 3.0, "loads_offered": 0},
            "Up: today's rate is below break-even. This rate turns nearly all loads away.",
        ),
        (
            {"proposed": 2.4, "break_even": 1.0, "loads_today": 0, "loads_offered": 0},
            "No loads are expected on this lane.",
        ),
    ],
)
def test_a_reason_follows_from_the_lanes_figures(shuttle, figures, reason):
    scenario = shuttle(lanes={"min_rate": 1.5, "max_rate": 2.5})
    lanes = pd.DataFrame([LANE | figures] * 2).eval("change = proposed / today - 1")
    assert reasons(lanes, scenario)[0] == reason


def test_a_refusal_cost_is_named_where_it_drives_the_rate(shuttle):
    figures = {"proposed": 2.2, "change": 0.1, "break_even": 2.4, "loads_hauled": 7}
    reason = reasons(pd.DataFrame([LANE | figures] * 2), shuttle(refusal_cost=300))[0]
    assert reason.endswith(
        "The fleet refuses 30% here, at 300 each. "
        "Still below break-even, but hauling a load costs less than refusing it."
    )
