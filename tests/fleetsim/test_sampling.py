import numpy as np
import pytest
from scipy import stats

from fleetsim import Prices
from fleetsim.sampling import draw_path, poisson_quantile, sample_loads
from fleetsim.streams import Purpose, Stream


@pytest.mark.parametrize("mean", [0.0, 0.02, 1.0, 17.5, 99.9, 100.0, 1e4, 1e7])
def test_quantiles_match_scipy(mean):
    chances = np.random.default_rng(0).random(200)
    ours = [poisson_quantile(mean, chance) for chance in chances]
    assert ours == stats.poisson.ppf(chances, mean).tolist()


def test_the_largest_chance_gives_a_finite_count():
    assert 20 < poisson_quantile(3.0, 1 - 2.0**-53) < 40


def test_loads_are_poisson_and_independent_across_lanes_periods_and_cycles():
    means = np.array([[0.1, 2.0], [0.7, 150.0]])
    paths = np.array([draw_path(means, key, 2).ravel() for key in Stream(3).keys(20_000)])
    expected = np.tile(means.ravel(), 2)
    assert (np.abs(paths.mean(axis=0) - expected) < 4 * np.sqrt(expected / len(paths))).all()
    assert paths.var(axis=0) == pytest.approx(expected, rel=0.08)
    assert np.abs(np.corrcoef(paths.T) - np.eye(8)).max() < 0.03


def test_a_higher_price_never_brings_more_loads(shuttle):
    scenario = shuttle(loads=(120, 0.4))
    for key in Stream(0).keys(50):
        paths = [sample_loads(scenario, Prices.of(scenario, rate), key) for rate in (1, 2, 2.2, 4)]
        assert (np.diff(paths, axis=0) <= 0).all()
        assert paths[0].any()
        assert not paths[-1].any()


def test_streams_never_overlap_and_do_not_depend_on_how_they_are_cut():
    keys = [Stream(seed, purpose).keys(2000) for seed in range(5) for purpose in Purpose]
    assert len(np.unique(keys)) == np.size(keys)
    assert Stream(1).keys(5, first=10).tolist() == Stream(1).keys(15)[10:].tolist()
