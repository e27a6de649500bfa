import numpy as np
import pytest

from fleetsim import InputError
from fleetsim.fingerprint import fingerprint
from scenarios import example, generate, load, save


@pytest.mark.parametrize("nonlinear", [False, True])
def test_instances_follow_the_papers_recipe(nonlinear):
    scenario = generate(40, 21, 250, nonlinear=nonlinear)
    lanes = scenario.lanes
    steepness = lanes.elasticity / lanes.shape if nonlinear else 1 / lanes.elasticity
    assert (len(lanes), scenario.periods, scenario.fleet) == (40 * 39, 21, 250)
    assert np.ptp(scenario.locations.vehicles) == 1
    assert scenario.loads.sum(axis=1) == pytest.approx(100, abs=1e-3)
    assert (lanes.rate.min(), lanes.rate.max()) == pytest.approx((0.7, 1.7), abs=0.01)
    assert (steepness.min(), steepness.max()) == pytest.approx((0.5, 1.5), abs=0.01)
    assert lanes.shape.max() == pytest.approx(3 if nonlinear else 1, abs=0.01)


def test_the_seed_decides_the_instance():
    assert fingerprint(generate(seed=1)) == fingerprint(generate(seed=1)) != fingerprint(generate())


def test_impossible_sizes_are_refused_before_any_work():
    with pytest.raises(InputError, match="give 1 to 6"):
        generate(3, lanes=7)
    with pytest.raises(InputError, match="limit"):
        generate(10**6)
    with pytest.raises(InputError, match="limit"):
        generate(vehicles=10**30)


def test_the_example_is_labelled_unbalanced_and_survives_saving(tmp_path):
    scenario = example()
    lanes, loads = scenario.lanes, scenario.loads.sum(axis=0)
    out, back = (np.bincount(ends, loads, 20) for ends in (lanes.origin, lanes.destination))
    assert "made up" in scenario.description
    assert scenario.lane_periods.max() >= 3
    assert (back > 2 * out).any()
    assert (out > 0).all()
    save(scenario, tmp_path)
    assert fingerprint(load(tmp_path)) == fingerprint(scenario)
