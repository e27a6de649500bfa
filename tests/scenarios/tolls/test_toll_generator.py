import numpy as np
import pytest

from fleetsim import InputError
from scenarios import generate_tolls


@pytest.mark.parametrize(("share", "tolled"), [(0.05, 10), (0.1, 21)])
def test_the_grid_has_the_papers_size_and_economies_of_scale(share, tolled):
    grid = generate_tolls(tolled_share=share)
    assert (len(grid.nodes), len(grid.arcs), len(grid.demands)) == (60, 206, 10)
    assert grid.arcs.tolled.sum() == tolled
    unit_costs = (grid.levels.fixed_cost / grid.levels.capacity).reshape(tolled, -1)
    assert (np.diff(unit_costs) < 0).all()


def test_the_seed_decides_the_grid():
    first, again, other = (list(generate_tolls(seed=seed).arcs.cost) for seed in (1, 1, 2))
    assert first == again != other


def test_without_levels_it_is_the_classic_problem():
    grid = generate_tolls(levels=False)
    assert (len(grid.levels), grid.arcs.operating_cost.sum()) == (0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": 1}, "at least 2 rows"),
        ({"pairs": 0}, "cannot have 0 pairs"),
        ({"tolled_share": 10}, "0.1 for 10%"),
        ({"tolled_share": 1}, "smaller tolled share"),
    ],
)
def test_an_impossible_grid_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        generate_tolls(**options)
