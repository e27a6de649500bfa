from dataclasses import replace

import numpy as np
import pytest

from fleetsim import InputError, Lanes, Locations, Prices, Scenario
from policies import MyopicPolicy
from pricing import design_trial, draw_trial
from pricing.trial import expected_precision
from scenarios import example


def even(places, loads_a_day, vehicles=0):
    """A lane between every two places, all alike."""
    origin, destination = np.nonzero(~np.eye(places, dtype=bool))
    return Scenario(
        Locations(tuple(f"Town {at}" for at in range(places)), vehicles),
        Lanes(origin, destination, 100, 2.0, 3),
        loads=np.full((1, len(origin)), loads_a_day),
        empty_miles=np.full((places, places), 100),
        cost_per_mile=1.0,
        period_hours=24,
    )


def test_the_groups_are_alike_and_every_lane_has_an_even_chance():
    scenario = example()
    loads = scenario.loads.sum(axis=0)
    directions = np.array([draw_trial(scenario, 8, seed=seed).direction for seed in range(60)])
    assert (directions.sum(axis=1) == 0).all()
    assert np.abs(directions @ loads).max() < 0.02 * loads.sum()
    assert 0.7 < directions.mean(axis=0).std() * np.sqrt(60) < 1.3
    design = draw_trial(scenario, 8, seed=7)
    np.testing.assert_allclose(design.rates / scenario.lanes.rate, 1 + 0.05 * directions[7])


def test_rates_keep_their_limits_and_held_lanes_keep_their_rates():
    scenario = example()
    rate, at = scenario.lanes.rate, np.arange(160)
    lanes = replace(scenario.lanes, min_rate=np.where(at < 20, 1, 0.85) * rate)
    lanes = replace(lanes, max_rate=np.where(at < 10, 1, 1.15) * rate)
    design = draw_trial(
        replace(scenario, lanes=lanes),
        8,
        change=0.1,
        around=Prices.of(scenario, 1.08 * rate),
        held=at >= 150,
    )
    is_held, is_up, change = (at < 10) | (at >= 150), design.direction > 0, design.rates / rate
    assert ((design.direction == 0) == is_held).all()
    expected = np.select([is_held, is_up, at < 20], [1, 1.15, 1], 1.08 * 0.9)
    np.testing.assert_allclose(change, expected)


def test_lanes_that_share_their_ends_go_the_same_way():
    single = even(4, 1)
    ends = (np.tile(end, 2) for end in (single.lanes.origin, single.lanes.destination))
    lanes = Lanes(*ends, 100, 2.0, 3, names=("spot",) * 12 + ("rush",) * 12)
    design = draw_trial(replace(single, lanes=lanes, loads=np.ones((1, 24))), 4)
    assert (design.direction[:12] == design.direction[12:]).all()
    assert len(design.corridors) == 12


def test_precision_follows_the_counts_and_the_shocks():
    precision = expected_precision(draw_trial(even(21, 110 / 420), 8), drift=0.2)
    by_counts = 1 / (770 * 8) + 1 / (770 * 26)
    assert precision.loads == pytest.approx(770 * 8)
    assert precision.steady_margin == pytest.approx(1.96 * np.sqrt(by_counts) / 0.05, 0.01)
    assert precision.margin == pytest.approx(1.96 * np.sqrt(by_counts + 0.04 / 420) / 0.05, 0.01)


def test_a_small_carrier_is_told_what_would_do():
    scenario = even(11, 0.2)
    result = design_trial(scenario, 2, policy=MyopicPolicy(), replications=2)
    weeks, change = result.precision.weeks_needed, result.precision.change_needed
    assert f"--weeks {weeks}" in result.notes[0]

    def is_useful(weeks, change=0.05):
        return expected_precision(draw_trial(scenario, weeks, change=change)).is_useful

    assert is_useful(weeks)
    assert not is_useful(weeks - 1)
    assert is_useful(2, 1.01 * change)
    assert not is_useful(2, 0.95 * change)
    few = design_trial(even(2, 1000), 8, policy=MyopicPolicy(), replications=2)
    assert "Too few lanes" in few.notes[0]


def test_the_cost_is_what_the_curve_gives_when_trucks_are_plenty():
    scenario = replace(even(3, 20, vehicles=200), elasticity_range=(0.5, 2))
    result = design_trial(scenario, 4, change=0.1, replications=2000)
    # A load's margin of 100 becomes 120 on 1 − e/10 of the loads, or 80 on 1 + e/10 of them.
    for cost, elasticity in ((result.cost, 3), (result.sensitive_cost, 6)):
        exact = 28 * 120 * 2 * elasticity
        assert abs(cost.mean - exact) < 1.5 * cost.margin < 0.1 * exact


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"weeks": 0}, "whole weeks"),
        ({"weeks": 2.5}, "whole weeks"),
        ({"change": 5}, "as 0.05 for 5%"),
        ({"change": float("nan")}, "as 0.05 for 5%"),
        ({"held": True}, "hold fewer"),
        ({"held": [0, 1]}, "true or false for each"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        draw_trial(even(3, 1), **{"weeks": 8} | arguments)
