import numpy as np
import pytest

from fleetsim import Curve, InputError, Prices


def test_a_kinked_curve_keeps_the_ratio_of_its_slopes(shuttle):
    scenario = shuttle(lanes={"curve": Curve.KINKED, "shape": 0.5})
    for changed in (scenario.with_elasticity(4), scenario.with_elasticity(scale=2)):
        assert changed.lanes.elasticity.tolist() == [4, 4]
        assert changed.lanes.shape.tolist() == [1, 1]
        assert np.array_equal(changed.mean_loads(Prices.today(scenario).rates), scenario.loads)


def test_only_a_lane_that_needs_a_ceiling_keeps_its_old_one(shuttle):
    scenario = shuttle(lanes={"curve": [Curve.POWER, Curve.CONSTANT]})
    # Demand on the line now ends at twice today's rate, not at one and a half times.
    assert scenario.with_elasticity(scale=0.5).lanes.limits[1].tolist() == [4, 40]


def test_another_fleet_starts_in_the_same_proportions(shuttle):
    assert shuttle(vehicles=(30, 10)).with_fleet(9).locations.vehicles.tolist() == [7, 2]
    for fleet in (-1, 2.5, float("nan"), 10**9):
        with pytest.raises(InputError, match="give from 0"):
            shuttle().with_fleet(fleet)
