import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetsim import Curve, InputError
from pricing import draw_trial
from scenarios import FitSettings, KnownWorld, example, fit
from scenarios.fitting.trial_elasticity import Tallies, TrialModel

TRUTH = example().with_elasticity(4.5)
WORLD = KnownWorld(TRUTH, weeks=6, seed=1)
DESIGN = draw_trial(example(), 4, change=0.1)
START = pd.Timestamp(WORLD.trial_start)


def fitted(history, design=DESIGN, start=WORLD.trial_start, **settings):
    trial = {"trial": design, "trial_start": start} if design else {}
    return fit(
        history,
        vehicles=250,
        cost_per_mile=1,
        settings=FitSettings(demand="offered", **settings),
        **trial,
    )


def holds(estimate, truth, margin):
    return estimate.low < truth < estimate.high and estimate.margin < margin


def says(result, words):
    return any(words in note for note in result.notes)


@pytest.fixture(scope="module")
def history():
    return WORLD.history(DESIGN)


@pytest.mark.parametrize(("uptake", "scatter"), [(1.0, 0.08), (0.6, 0.3)])
def test_intervals_cover_the_truth_despite_trends_shocks_and_scattered_prices(uptake, scatter):
    random, weekly = np.random.default_rng(0), example().loads.sum(axis=0)
    misses, margins = [], []
    for truth in np.linspace(1.5, 6, 100):
        step = 0.05 * random.permutation(np.resize([1, -1], 160))
        drift = random.uniform(0.7, 1.3) * random.lognormal(0, 0.25, 160)
        before = random.poisson(26 * weekly) * 1.0
        during = random.poisson(8 * weekly * drift * (1 - truth * np.expm1(uptake * step))) * 1.0
        charged = 0.04 + uptake * step + random.normal(0, scatter / np.sqrt(during + 0.1))
        model = TrialModel(Tallies(before, during, during, charged, step, step))
        found = model.elasticity(Curve.POWER)
        misses.append(not found.low < truth < found.high)
        margins.append(found.margin / abs(found.mean - truth))
    assert np.mean(misses) <= 0.1
    # Half of all errors are within 0.674 standard errors, so the intervals are not too wide either.
    assert np.median(margins) == pytest.approx(1.96 / 0.674, 0.3)


@pytest.mark.parametrize("curve", list(Curve))
def test_counts_without_noise_give_the_elasticity_of_each_curve(curve):
    lanes = replace(example().lanes, elasticity=4, curve=curve, shape=np.nan)
    step, before = np.resize([0.1, -0.1], 160), np.full(160, 1e4)
    during = 0.5 * before * lanes.response(lanes.rate * np.exp(step))[0][0]
    model = TrialModel(Tallies(before, during, during, step, step, step))
    assert model.elasticity(curve).mean == pytest.approx(4, 1e-4)


def test_the_trial_gives_the_elasticity_and_leaves_today_alone(history):
    result, before = fitted(history), fitted(WORLD.history(), None).scenario
    found, scenario = result.elasticity, result.scenario
    assert holds(found, 4.5, 0.6)
    assert scenario.elasticity_source == "estimated"
    np.testing.assert_allclose(scenario.lanes.elasticity, found.mean, 1e-5)
    ends = found.mean * np.array(scenario.elasticity_range)
    np.testing.assert_allclose(ends, [found.low, found.high], atol=0.005)
    assert (scenario.lanes.rate == before.lanes.rate).all()
    assert (scenario.loads == before.loads).all()
    assert result.rows_used == len(history)
    assert result.summary()["trial"]["loads_during"] == (history["date"] >= START).sum()


def test_rates_used_in_part_are_taken_as_charged():
    half = replace(draw_trial(example(), 4, change=0.05), direction=DESIGN.direction)
    result = fitted(WORLD.history(half))
    assert holds(result.trial.model.uptake, 0.5, 0.06)
    assert holds(result.elasticity, 4.5, 1.2)
    assert says(result, "as far apart as the test planned")


@pytest.mark.parametrize("weeks_more", [0, 2])
def test_days_after_the_trial_are_ordinary_once_its_rates_end(weeks_more):
    tested = WORLD.history(replace(DESIGN, weeks=4 + weeks_more))
    after = replace(WORLD, weeks=14, seed=2).history()
    result = fitted(pd.concat([tested, after[after["date"] > tested["date"].max()]]))
    assert result.trial.last_day == WORLD.trial_start + datetime.timedelta(27 + 7 * weeks_more)
    assert result.scenario.lanes.history.sum() == pytest.approx(770 * (10 - weeks_more), 0.04)


def test_loads_are_matched_by_the_markets_of_the_trial():
    first = fitted(WORLD.history(), None, markets=9)
    design = draw_trial(first.scenario, 4, change=0.1, markets=first.markets)
    later = WORLD.history(design)
    same, regrouped = (fitted(later, design, markets=count) for count in (9, 14))
    assert len(regrouped.scenario.locations) == 14
    assert regrouped.elasticity == same.elasticity
    assert holds(same.elasticity, 4.5, 0.7)
    assert same.summary()["trial"]["loads_during"] == (later["date"] >= START).sum()


def test_with_quotes_the_trial_sets_the_level():
    quotes = replace(WORLD, quotes=True).history(DESIGN)
    assert fitted(quotes, None).elasticity != (found := fitted(quotes, curve="power").elasticity)
    assert holds(found, 4.5, 0.7)


@pytest.mark.parametrize(
    ("weeks_off", "words"),
    [
        (4, "does not cover the test"),
        (-6, "does not cover a week before"),
        (-4, "began on 2025-02-17"),
    ],
)
def test_a_wrong_start(history, weeks_off, words):
    with pytest.raises(InputError, match=words):
        fitted(history, start=WORLD.trial_start + datetime.timedelta(weeks=weeks_off))


def test_rates_that_were_never_used():
    with pytest.raises(InputError, match="rates were not used from 2025-02-17") as raised:
        fitted(replace(WORLD, weeks=10).history())
    assert "began on" not in str(raised.value)


def test_the_history_of_another_carrier(history):
    other = history.assign(origin="Dock " + history["origin"].str[:3], destination="Yard")
    with pytest.raises(InputError, match="no load with a price is on a lane of the test"):
        fitted(other)


def test_too_few_loads_leave_the_assumption(history):
    result = fitted(history[history.index % 150 == 0])
    assert result.elasticity is None
    assert result.scenario.elasticity_range == (0.5, 2)
    assert says(result, "stays an assumed 3")


def test_customers_who_ignore_price_overturn_the_assumption():
    found = fitted(replace(WORLD, truth=TRUTH.with_elasticity(0.2)).history(DESIGN)).elasticity
    assert 0 < found.low <= found.mean < found.high < 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"start": None}, "--trial-start 2025"),
        ({"start": "next Monday"}, "give a date"),
        ({"elasticity": 2}, "give only one"),
        ({"design": "no such folder"}, "the --out folder of `fleetsim trial`"),
    ],
)
def test_bad_arguments(history, arguments, words):
    with pytest.raises(InputError, match=words):
        fitted(history, **arguments)


def test_the_range_is_half_to_twice_an_assumption_and_the_interval_of_an_estimate():
    world = replace(WORLD, weeks=2)
    for given, multiples in ((None, (0.5, 2)), (2, (0.5, 2)), (0, None)):
        assert (
            fitted(world.history(), None, elasticity=given).scenario.elasticity_range == multiples
        )
    result = fitted(replace(world, quotes=True).history(), None)
    found, multiples = result.elasticity, np.array(result.scenario.elasticity_range)
    np.testing.assert_allclose(found.mean * multiples, [found.low, found.high], atol=0.006)


def test_the_drift_of_a_history_is_that_of_its_shocks():
    steady = WORLD.history()
    is_late = steady["date"] >= START - pd.Timedelta(days=11)
    lane = steady.groupby(["origin", "destination"]).ngroup()
    # Half of the lanes keep 3 late loads in 7, so all are 40% off their common level.
    shocked = steady[
        ~is_late | (lane % 2 == 0) | (np.random.default_rng(0).random(len(lane)) < 3 / 7)
    ]
    assert fitted(steady, None).drift < 0.2
    assert fitted(shocked, None).drift == pytest.approx(0.4, abs=0.1)
    assert fitted(steady.head(500), None).drift is None
