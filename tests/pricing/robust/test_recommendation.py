import numpy as np
import pytest

from pricing.robust import RobustProblem, RobustSettings, robust_toll

# The robust toll of these is about 11, and their own best toll is 20.
PAST = [10, 20, 21, 29, 20, 22]


def judged_on(savings, **settings):
    problem = RobustProblem([*PAST, *savings], held_out=len(savings))
    return robust_toll(problem, settings=RobustSettings(**settings))


def test_a_clear_lead_is_recommended_and_toll_keeps_its_meaning():
    result = judged_on([20] * 20)
    summary = result.summary()
    assert summary["toll"] == robust_toll(RobustProblem(PAST)).toll < 20
    found = summary["recommendation"]
    assert (found["rule"], found["evidence"], found["toll"]) == ("best_on_history", "clear", 20)
    assert found["lead"]["mean"] == pytest.approx(20 - result.toll)
    assert result.tables()["tolls"]["recommended_toll"].tolist() == [20]


def test_the_robust_rule_can_be_the_clear_winner():
    result = judged_on([19] * 20)
    found = result.recommendation
    assert (found.rule, found.evidence) == ("robust", "clear")
    assert found.lead.low == pytest.approx(result.toll)
    assert result.recommended_toll == result.toll


@pytest.mark.parametrize(
    ("rows", "rule", "evidence"), [(40, "robust", "too short"), (120, "best_on_history", "leaning")]
)
def test_a_lead_that_may_be_chance_is_followed_only_after_many_rows(rows, rule, evidence):
    result = judged_on(np.repeat([20, 19], [rows * 13 // 20, rows * 7 // 20]))
    lead = result.backtest.scores["best_on_history"].lead
    assert lead.low < 0 < lead.mean
    assert (result.recommendation.rule, result.recommendation.evidence) == (rule, evidence)


def test_a_handful_of_rows_is_never_clear():
    result = judged_on([20] * 4)
    assert result.backtest.trusted == "best_on_history"
    assert (result.recommendation.rule, result.recommendation.evidence) == ("robust", "too short")


def test_a_rule_that_loses_the_wanted_usage_is_not_recommended():
    found = judged_on([20, 20, 20, 19] * 50, usage=0.9).recommendation
    assert (found.rule, found.evidence, found.rival) == ("robust", "untested", None)


def test_no_backtest_or_no_difference_keeps_the_robust_rule():
    assert robust_toll(RobustProblem([10, 14])).recommendation.evidence == "untested"
    assert robust_toll(RobustProblem([10] * 12)).recommendation.evidence == "tied"
