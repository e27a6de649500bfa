"""The shuttle's best rates are 2.50 out and 1.50 back, for 5 and 3 loads a day, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import SearchSettings, explain, optimize

QUICK = {"settings": SearchSettings(max_paths=32), "replications": 20, "workers": 1}


@pytest.fixture(scope="module")
def explained(shuttle):
    return explain(optimize(shuttle(repeats=True), replications=400, workers=1), workers=1)


def test_the_lane_table_has_the_figures_worked_by_hand(explained):
    lanes = explained.lanes
    assert lanes["proposed"].tolist() == pytest.approx([2.5, 1.5], abs=0.03)
    assert lanes["break_even"].tolist() == pytest.approx([2.0, 0.0], abs=0.03)
    assert lanes["position_cost"].tolist() == pytest.approx([500, -500], abs=10)
    assert lanes["loads_hauled"].tolist() == pytest.approx([35, 21], rel=0.05)
    assert lanes["margin"].tolist() == pytest.approx([35 * 750, 21 * 250], rel=0.05)


def test_a_truck_is_worth_an_empty_return_less_inland(explained):
    # Five in six of today's loads start at the port, which sets the zero.
    assert explained.markets["truck_value"].tolist() == pytest.approx([500 / 6, -2500 / 6], abs=10)


def test_the_gain_is_split_and_tested_as_by_hand(explained):
    # Today a week earns 14,000. At 2.333 both ways it has 46.7 loads out at 167 over the round
    # trip's cost, and 9.3 back at 1,167. Half as sensitive: 52.5 out at 250 and 17.5 back at 750.
    # Twice as sensitive: nothing goes out, and a load back does not pay for the trip to fetch it.
    what_if = explained.what_if
    assert what_if.level_change == pytest.approx(1 / 6, abs=0.01)
    assert what_if.level_gain.mean == pytest.approx(18_667 - 14_000, abs=500)
    assert what_if.gain_at_half_elasticity.mean == pytest.approx(26_250 - 14_000, abs=500)
    assert what_if.gain_at_twice_elasticity.mean == pytest.approx(-14_000, abs=500)
    assert what_if.level_gain.mean + what_if.mix_gain.mean == pytest.approx(
        explained.result.gain.mean
    )


def test_rates_that_all_move_alike_gain_nothing_from_the_mix(shuttle):
    # Trucks are to spare and the horizon ends, so both lanes rise to their limit of 10%.
    lanes = {"elasticity": 0.5, "max_rate": 2.2}
    result = optimize(shuttle(periods=2, lanes=lanes), replications=400, workers=1)
    what_if = explain(result, workers=1).what_if
    assert what_if.level_change == pytest.approx(0.1)
    assert what_if.mix_gain.low < 0 < what_if.mix_gain.high
    assert what_if.level_gain.mean == pytest.approx(24 * 500 * (0.95 * 1.2 - 1), rel=0.15)


def test_known_loads_are_explained_exactly(shuttle):
    # One period: 10 loads at 2.00 become 15 at 1.50 when a mile costs nothing, and 2 become 3.
    result = optimize(shuttle(periods=1, cost_per_mile=0), method="deterministic", workers=1)
    explanation = explain(result, workers=1)
    assert explanation.lanes["loads_hauled"].tolist() == [15, 3]
    assert explanation.lanes["margin"].sum() == pytest.approx(18 * 750)
    twice = explanation.what_if.gain_at_twice_elasticity
    assert (twice.mean, twice.margin) == (pytest.approx(24 * 750 - 12_000), 0)


@pytest.mark.parametrize("seed", range(10))
def test_odd_scenarios_get_finite_figures_and_a_reason_for_every_lane(random_scenario, seed):
    scenario = random_scenario(seed, repeats=bool(seed % 2))
    explanation = explain(optimize(scenario, **QUICK), workers=1)
    lanes = explanation.lanes
    assert np.isfinite(lanes.select_dtypes("number").drop(columns="history")).all(axis=None)
    assert np.isfinite(explanation.markets["truck_value"]).all()
    assert (lanes["loads_hauled"] <= lanes["loads_offered"] + 1e-9).all()
    moved = lanes[(lanes["change"].abs() > 0.01) & (lanes["loads_today"] > 0)]
    assert (moved["reason"].str.startswith("Up") == (moved["change"] > 0)).all()


@pytest.mark.parametrize("curve", range(4))
@pytest.mark.parametrize("factor", [0.5, 2])
def test_scaling_elasticity_scales_the_slope_on_both_sides_of_today(shuttle, curve, factor):
    scenario = shuttle(lanes={"curve": curve})
    near = np.array([[1.999, 2.001]])
    slopes = scenario.with_elasticity(scale=factor).lanes.response(near)[1]
    assert slopes == pytest.approx(factor * scenario.lanes.response(near)[1], rel=0.01)


def test_an_explanation_does_not_depend_on_the_workers(explained):
    result = replace(explained.result, replications=16)
    one, two = (explain(result, workers=workers) for workers in (1, 2))
    assert one.lanes.equals(two.lanes)
    assert one.what_if == two.what_if
