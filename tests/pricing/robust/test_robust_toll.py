import json
import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy import stats

from fleetsim import InputError
from pricing.robust import RobustProblem, RobustSettings, robust_toll
from pricing.robust.nature import METHODS
from pricing.robust.settings import NATURES

TIMES = np.random.default_rng(1).gamma(40, 1, (30, 3))


def solve(times, method="closed-form", *, held_out=0, **settings):
    problem = RobustProblem(times, held_out=held_out)
    return robust_toll(problem, method=method, settings=RobustSettings(**settings))


def test_the_mean_and_kappa_come_from_the_quickest_free_route():
    quickest = TIMES.min(axis=1)
    summary = solve(TIMES).summary()
    interval = stats.t.interval(0.95, 29, quickest.mean(), stats.sem(quickest))
    assert summary["mean_limits"] == pytest.approx(interval)
    assert summary["kappa"] == pytest.approx(quickest.var(ddof=1) / quickest.mean())


def test_given_figures_replace_the_estimates():
    result = solve(TIMES, mean=(500, 520), kappa=60)
    assert (result.toll, result.usage, result.revenue) == pytest.approx((400, 0.75, 300))
    assert result.status == "optimal"


def test_the_toll_roads_own_time_is_subtracted_row_by_row():
    problem = RobustProblem(
        [[30, 34], [41, 38], [20, 25]], toll_times=[10, 20, 22], value_of_time=2
    )
    assert problem.savings.ravel().tolist() == [40, 36, -4]
    assert robust_toll(problem).toll == solve([40, 36, 0]).toll


@pytest.mark.parametrize("nature", NATURES)
@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_matter(method, nature):
    def toll(time_unit, value_of_time):
        problem = RobustProblem(
            TIMES * time_unit, toll_times=12 * time_unit, value_of_time=value_of_time / time_unit
        )
        settings = RobustSettings(nature=nature, folds=0)
        result = robust_toll(problem, method=method, settings=settings)
        return result.toll / value_of_time, result.usage

    assert toll(60, 0.5) == pytest.approx(toll(1, 0.5), rel=1e-7)
    assert toll(1 / 60, 5000) == pytest.approx(toll(1, 0.5), rel=1e-7)


@pytest.mark.parametrize("nature", NATURES)
@pytest.mark.parametrize("method", METHODS)
def test_a_constant_history_is_charged_its_whole_saving(method, nature):
    result = solve([0.1 + 0.2, 0.3, 0.3, 0.3], method, nature=nature)
    assert (result.toll, result.usage) == pytest.approx((0.3, 1))
    assert result.backtest.scores["robust"].regret.mean == pytest.approx(0)
    assert any("never varies" in note for note in result.notes)


@pytest.mark.parametrize("method", METHODS)
def test_a_short_price_list_does_not_weaken_nature(method):
    result = solve(TIMES, method, mean=(500, 500), kappa=60, prices=[410, 390, 400], folds=0)
    assert result.toll in (390, 400, 410)
    assert result.usage == pytest.approx(0.75, abs=0.04)


def test_two_observations_get_a_toll_and_a_warning():
    result = solve([10, 14])
    assert 5 < result.toll < 10
    assert result.backtest is None
    assert [word in " ".join(result.notes) for word in ("only 2", "too thin")] == [True, True]


def test_a_rare_saving_still_gets_a_toll():
    result = solve([0] * 49 + [10])
    assert result.toll == pytest.approx(5, abs=0.01)
    assert result.usage < 0.02


def test_a_usage_that_no_toll_keeps_is_reported():
    result = solve(TIMES, usage=0.99, prices=[33, 40])
    assert result.toll == 33
    assert result.usage < 0.99
    assert any("ask for less usage" in note for note in result.notes)


def test_the_backtest_by_hand():
    # The best toll on 10, 20, 21, 29 is 20, and so is the mean. Hindsight charges 18 to three.
    backtest = solve([10, 20, 21, 29, 5, 18, 19, 30], held_out=4).backtest
    score = backtest.scores["best_on_history"]
    assert backtest.best_revenue == 13.5
    assert (score.revenue.mean, score.usage) == (5, 0.25)
    assert score.regret.mean == pytest.approx(8.5 / 13.5)
    assert backtest.scores["mean"] == score


def test_held_out_rows_never_move_a_toll():
    alone = solve(TIMES)
    judged = solve(np.vstack([TIMES, TIMES / 3]), held_out=30)
    assert judged.summary()["rule_tolls"] == alone.summary()["rule_tolls"]
    assert judged.backtest.scores["robust"].regret.mean == 1


def test_cross_validation_judges_each_row_by_the_others():
    # Without the 10 the best toll is 12, which that driver refuses; the other two pay 10.
    backtest = solve([10, 12, 13]).backtest
    assert backtest.folds == 3
    assert backtest.scores["best_on_history"].revenue.mean == pytest.approx(20 / 3)


def test_the_history_is_trusted_only_when_it_clearly_leads():
    two_kinds_of_day = np.random.default_rng(0).choice([10, 30], 2000, p=[0.3, 0.7])
    assert solve(two_kinds_of_day).backtest.trusted == "best_on_history"
    assert solve(two_kinds_of_day, usage=0.9).backtest.trusted == "robust"
    assert solve(TIMES[:8]).backtest.trusted == "robust"


def test_the_seed_moves_the_blocks_and_not_the_toll():
    first, again, other = (robust_toll(RobustProblem(TIMES), seed=seed) for seed in (0, 0, 1))
    assert first.backtest == again.backtest != other.backtest
    assert first.toll == other.toll


def test_the_curves_peak_at_the_toll_and_fall_with_kappa():
    result = solve(TIMES)
    tables = result.tables()
    curves = tables["revenue_by_toll"].pivot(index="toll", columns="nature", values="revenue")
    assert curves["user-friendly"].idxmax() == result.toll
    assert (curves["adversarial"] <= curves["user-friendly"] + 1e-9).all()
    assert curves["history"][result.toll] == pytest.approx(
        result.toll * (TIMES.min(axis=1) >= result.toll).mean()
    )
    assert (tables["revenue_by_kappa"].groupby("nature")["revenue"].diff().dropna() < 0).all()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: solve([12]), "one observation"),
        (lambda: solve([0, 0, 0]), "never quicker"),
        (lambda: solve([1, math.nan]), r"free_times\[1, 0\] is nan"),
        (lambda: solve([1, -2]), "give 0 to"),
        (lambda: solve([]), "a row for each"),
        (lambda: solve(["a", "b"]), "not a table of numbers"),
        (lambda: solve(TIMES, "best"), "no method 'best'"),
        (lambda: solve(TIMES, held_out=30), "held out"),
        (lambda: RobustProblem(TIMES, toll_times=[1, 2]), "shape"),
        (lambda: RobustProblem(TIMES, value_of_time=0), "value of time"),
        (lambda: RobustSettings(nature="kind"), "no nature"),
        (lambda: RobustSettings(usage=80), "share"),
        (lambda: RobustSettings(kappa=math.nan), "kappa"),
        (lambda: RobustSettings(mean=(5, 4)), "lower limit first"),
        (lambda: RobustSettings(mean=(5, 5), support=(0, 4)), "within the support"),
        (lambda: RobustSettings(support=(3, 3)), "support"),
        (lambda: RobustSettings(prices=[1, -1]), "prices"),
        (lambda: RobustSettings(periods=1), "periods"),
        (lambda: RobustSettings(periods=4.5), "periods"),
        (lambda: RobustSettings(folds=1), "folds"),
        (lambda: RobustSettings(folds=2.5), "folds"),
        (lambda: RobustSettings(confidence=95), "confidence"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.filterwarnings("error")
@examples(max_examples=60)
@given(
    times=st.lists(st.sampled_from([0, 1e-6, 0.3, 5, 5 + 1e-8, 7, 1e9]), min_size=1, max_size=5),
    method=st.sampled_from(METHODS),
    nature=st.sampled_from(NATURES),
    usage=st.sampled_from([None, 1e-6, 0.5, 1]),
    kappa=st.sampled_from([None, 0, 1e-12, 1e9]),
    support=st.sampled_from([(0, math.inf), (0, 5), (5, 6)]),
    prices=st.sampled_from([None, [0], [1, 6], [1e6]]),
)
@example(
    times=[5, 7, 7],
    method="closed-form",
    nature=NATURES[0],
    usage=None,
    kappa=None,
    support=(0, math.inf),
    prices=None,
)
def test_odd_histories_and_settings_get_an_answer_or_a_message(times, method, **settings):
    try:
        result = solve(times, method, folds=2, **settings)
    except InputError as error:
        # Only settings that narrow the answer, or a history too short to test on, may be refused.
        is_plain = settings["support"] == (0, math.inf) and not (
            settings["usage"] or settings["prices"]
        )
        if is_plain and len(times) >= 3:
            raise AssertionError(f"a plain problem was refused: {error}") from error
        return
    assert result.toll >= 0
    assert 0 <= result.usage <= 1
    json.dumps(result.summary(), allow_nan=False)
    assert all(table.notna().all(axis=None) for table in result.tables().values())


@pytest.mark.parametrize("ceiling", [1e18, 1e30, 1e300])
def test_a_huge_support_is_as_good_as_no_limit(ceiling):
    result = solve(TIMES, mean=(500, 500), kappa=60, support=(0, ceiling), folds=0)
    assert (result.toll, result.usage) == pytest.approx((400, 0.75))


@pytest.mark.parametrize("nature", NATURES)
@pytest.mark.parametrize("usage", [None, 0.3, 0.9])
def test_a_saving_that_barely_varies_is_charged_nearly_in_full(nature, usage):
    for kappa in 10.0 ** -np.r_[12:40, 300]:
        result = solve(TIMES, mean=(3.1, 3.1), kappa=kappa, nature=nature, usage=usage, folds=0)
        assert result.toll == pytest.approx(3.1, rel=1e-3)
        assert result.usage >= (usage or 0.99) - 1e-9
