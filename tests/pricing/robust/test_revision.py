import json
import math

import numpy as np
import pytest
from scipy import stats

from fleetsim import InputError
from pricing.robust import RobustProblem, TollCaps, TollUsage, replay_toll, revise_toll, robust_toll
from pricing.robust.closed_form import FriendlyFormula
from pricing.robust.moments import Moments
from pricing.robust.nature import best_toll

# The paper's example, whose best toll is 400.
NATURE = FriendlyFormula(Moments(500, 500, 60))
SAVINGS = np.random.default_rng(0).normal(40, 5, 300)


def test_the_forecast_is_that_of_bayes_rule_by_sampling():
    tolls, paid, trips = np.array([10.0, 11, 12]), np.array([18, 15, 11]), 20
    result = revise_toll(TollUsage(tolls, paid / trips, trips))
    assert not result.notes
    rng, reach = np.random.default_rng(0), math.asinh(10 * math.log(8))
    variations = np.geomspace(0.02, 2, 50)
    ratios = np.array(
        [best_toll(FriendlyFormula(Moments(1, 1, each**2)))[0] for each in variations]
    )
    drawn = rng.integers(50, size=(40_000, 1))
    means = 10 * np.exp(0.1 * np.sinh(rng.uniform(-reach, reach, drawn.shape))) / ratios[drawn]
    # Nature's usage curve is Student's distribution with two degrees of freedom.
    curves = stats.t(2, means, means * variations[drawn] / math.sqrt(2))
    weights = stats.binom.pmf(paid, trips, curves.sf(tolls)).prod(axis=1) ** (100 / (100 + trips))
    forecast = result.curve.iloc[::25]
    expected = weights @ curves.sf(forecast["toll"].to_numpy()) / weights.sum()
    assert forecast["usage"].to_numpy() == pytest.approx(expected, abs=0.01)


def test_a_long_record_leads_to_the_papers_toll():
    tolls = np.tile([320.0, 380, 440, 500], 50)
    result = revise_toll(TollUsage(tolls, NATURE.usage(tolls), 1e6))
    assert (result.toll, result.usage.mean) == pytest.approx((400, 0.75), rel=0.03)
    assert result.held_by is None


@pytest.mark.parametrize("first", [8, 25, 60])
def test_revising_finds_the_best_toll_from_far_away(first):
    best = max(toll * stats.norm.sf(toll, 40, 5) for toll in np.arange(20, 50, 0.1))
    toll = replay_toll(RobustProblem(SAVINGS), first_toll=first).toll
    assert toll * stats.norm.sf(toll, 40, 5) > 0.95 * best


def test_an_unlucky_first_probe_is_tried_again():
    # Nine in ten pay up to 45, but hardly more than half did in the second period.
    savings = np.tile([45.0] * 18 + [0] * 2, 50)
    savings[20:26] = 0
    caps = TollCaps(max_rise_share=0.1)
    assert replay_toll(RobustProblem(savings), caps, every=20, first_toll=25).toll > 35


def test_old_periods_are_forgotten_once_traffic_has_changed():
    tolls = np.tile([380.0, 420], 15)
    usage = NATURE.usage(np.where(np.arange(30) < 20, tolls, tolls / 1.5))
    result = revise_toll(TollUsage(tolls, usage, 500))
    assert result.toll > 480
    assert any("recent periods" in note for note in result.notes)


@pytest.mark.parametrize(
    ("usage", "caps", "toll", "held_by"),
    [
        (1, {"max_rise": 0.05}, 2.55, "largest rise"),
        (1, {"max_rise": 1, "max_rise_share": 0.03}, 2.57, "largest rise"),
        (1, {"max_toll": 2.6}, 2.6, "highest toll"),
        (1, {"max_rises": 1}, 2.5, "number of rises"),
        (1, {"max_toll": 2, "max_cut": 0.1}, 2, "highest toll"),
        (1, {"max_rise": 0.1, "prices": [2, 2.6, 2.7]}, 2.6, "largest rise"),
        (1, {"max_rise": 0.05, "prices": [2.7]}, 2.5, "largest rise"),
        (0, {"max_cut_share": 0.02}, 2.45, "largest cut"),
        (0, {"max_cut": 0}, 2.5, "largest cut"),
    ],
)
def test_each_cap_holds_the_next_toll(usage, caps, toll, held_by):
    result = revise_toll(TollUsage([2.4, 2.5, 2.5], [usage] * 3, 1000), TollCaps(**caps))
    assert (result.toll, result.held_by) == (toll, held_by)


def test_a_replay_is_the_next_toll_again_and_again_within_the_caps():
    caps = TollCaps(max_rise_share=0.1, max_rises=3, max_cut=1, max_toll=30)
    result = replay_toll(RobustProblem(SAVINGS[:130]), caps, every=20, first_toll=24)
    tolls, usage, trips = result.periods[["toll", "usage", "trips"]].to_numpy().T
    for seen in range(1, len(tolls)):
        record = TollUsage(tolls[:seen], usage[:seen], trips[:seen])
        assert revise_toll(record, caps).toll == tolls[seen]
    steps = np.diff(tolls)
    assert 0 < (steps > 0).sum() == result.rises <= 3
    assert ((steps >= -1) & (steps <= 0.1 * tolls[:-1] + 1e-9) & (tolls[1:] <= 30)).all()
    charged = tolls.repeat(20)[:130]
    revised, fixed = (np.mean(due * (SAVINGS[:130] >= due)) for due in (charged, 24))
    found = (result.revised.mean, result.fixed.mean, result.gain.mean)
    assert found == pytest.approx((revised, fixed, revised - fixed))
    hindsight = max(due * (SAVINGS[:130] >= due).mean() for due in np.minimum(SAVINGS, 30))
    assert result.best_revenue == pytest.approx(hindsight)


def test_a_replay_sees_neither_savings_nor_the_future():
    first = replay_toll(RobustProblem(SAVINGS[:150], held_out=100))
    assert first.first_toll == robust_toll(RobustProblem(SAVINGS[:50])).recommended_toll
    assert first.observations == 100
    censored = np.where(SAVINGS[50:150] >= first.periods["toll"].repeat(25), 1000, 0)
    censored[75:] = 0
    second = replay_toll(RobustProblem(np.r_[SAVINGS[:50], censored], held_out=100))
    assert second.periods["toll"].tolist() == first.periods["toll"].tolist()


def test_without_held_out_rows_the_first_period_only_sets_the_toll():
    result = replay_toll(RobustProblem(SAVINGS[:80]), TollCaps(prices=range(0, 60, 2)))
    assert result.observations == 55
    assert set(result.periods["toll"]) <= set(range(2, 60, 2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "record",
    [([5], [0]), ([0, 5, 0], [1, 0.5, 1]), ([1e-6, 1e9], [0, 1]), ([5, 6], [0.5, 0], [9, 0])],
)
def test_odd_records_get_a_toll(record):
    result = revise_toll(TollUsage(*record))
    assert result.toll > 0
    json.dumps(result.summary(), allow_nan=False)


ROAD = RobustProblem(SAVINGS)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: TollUsage([1, 2], [0.5]), "one of each"),
        (lambda: TollUsage([1], [80]), r"usage\[0\] is 80; give a share"),
        (lambda: TollUsage([math.nan], [1]), r"tolls\[0\] is nan"),
        (lambda: TollUsage([], []), "for each period"),
        (lambda: TollUsage(["a"], [1]), "not a list of numbers"),
        (lambda: TollUsage([0, 0], [1, 1]), "toll above 0"),
        (lambda: TollCaps(max_rise=-1), "largest rise is -1"),
        (lambda: TollCaps(max_cut_share=math.nan), "largest cut"),
        (lambda: TollCaps(max_toll=0), "highest toll"),
        (lambda: TollCaps(max_rises=1.5), "number of rises"),
        (lambda: TollCaps(max_toll=2, prices=[3]), "no listed price"),
        (lambda: replay_toll(ROAD, every=0), "a period has 0"),
        (lambda: replay_toll(ROAD, every=1), "cannot set the first toll"),
        (lambda: replay_toll(ROAD, every=200), "100 observations are left"),
        (lambda: replay_toll(ROAD, TollCaps(max_toll=5), first_toll=6), "first toll is 6"),
        (lambda: replay_toll(RobustProblem([0] * 80)), "never the quickest"),
        (lambda: replay_toll(RobustProblem([1], arcs="ab", paths=[[1, 1]])), "one road"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
