import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from fleetsim import Locations
from fleetsim_app.reports.map_layout import lay_out


@pytest.mark.parametrize(
    ("lat", "lon", "is_outlined"),
    [
        pytest.param([32.8, 39.7], [-96.8, -105.0], True, id="Dallas and Denver"),
        pytest.param([40.6, 40.8], [-73.8, -74.0], False, id="within New York"),
        pytest.param([48.1, 52.5], [11.6, 13.4], False, id="Munich and Berlin"),
    ],
)
def test_outlines_are_drawn_only_across_the_united_states(shuttle, lat, lon, is_outlined):
    layout = lay_out(shuttle(locations=Locations(("A", "B"), [1, 1], lat, lon)))
    assert bool(layout.outlines) == is_outlined
    east, north = np.sign(layout.points[1] - layout.points[0])
    assert (east, north) == (np.sign(lon[1] - lon[0]), 1)


def test_without_coordinates_the_picture_keeps_the_distances(shuttle):
    truth = np.random.default_rng(0).uniform(0, 1000, (8, 2))
    scenario = shuttle(locations=Locations(tuple("ABCDEFGH"), 1), empty_miles=cdist(truth, truth))
    layout = lay_out(scenario)
    assert not layout.is_geographic
    assert pdist(layout.points) == pytest.approx(pdist(truth) / pdist(truth).max(), abs=0.05)
