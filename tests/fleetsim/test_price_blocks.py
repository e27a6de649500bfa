import numpy as np
import pandas as pd
import pytest
from numpy import nan

from fleetsim import ByPeriod, InputError
from fleetsim.block_lists import block_names, periods_named
from fleetsim.prices import block_limits, block_sums, price_blocks, settled_vary

WEEK = {"repeats": True, "period_hours": 24}


@pytest.mark.parametrize(
    ("vary", "settled", "blocks"),
    [
        ("period", "period", "0123456"),
        ("lane", "lane", "0000000"),
        ("3", 3, "0001112"),
        ("weekend", "1-5,6-7", "0000011"),
        (" 6 - 7 , 1-5", "1-5,6-7", "0000011"),
        ("6-7", "1-5,6-7", "0000011"),
        ("2-6,7-1", "1+7,2-6", "0111110"),
        ("7+1", "1+7,2-6", "0111110"),
        ("1+3+5,2", "1+3+5,2,4+6-7", "0102022"),
        ("3-2", "lane", "0000000"),
        ("1,2,3,4,5,6", "period", "0123456"),
        (["off", *["on"] * 5, "off"], "1+7,2-6", "0111110"),
        (np.arange(7) >= 5, "1-5,6-7", "0000011"),
        (pd.Series(["on"] * 5 + ["off"] * 2), "1-5,6-7", "0000011"),
        (range(7), "period", "0123456"),
    ],
)
def test_each_way_to_say_which_periods_share_a_rate(shuttle, vary, settled, blocks):
    scenario = shuttle(**WEEK)
    assert settled_vary(scenario, vary) == settled_vary(scenario, settled) == settled
    assert "".join(map(str, price_blocks(scenario, vary))) == blocks


def test_a_weekend_is_found_among_parts_of_days_and_in_each_week(shuttle):
    assert (
        settled_vary(shuttle(periods=28, repeats=True, period_hours=6), "weekend") == "1-20,21-28"
    )
    assert settled_vary(shuttle(periods=14, **WEEK), "weekend") == "1-5+8-12,6-7+13-14"


@pytest.mark.parametrize(
    ("vary", "changes", "message"),
    [
        ("weekend", {"repeats": True}, "needs a week that repeats"),
        ("weekend", {"period_hours": 24}, "needs a week that repeats"),
        ("weekend", {"repeats": True, "period_hours": 12}, "needs a week that repeats"),
        ("1-5,5-7", {}, "has period 5 twice"),
        ("1-5,6-8", {}, "no period 8; give periods from 1 to 7"),
        ("0-4,5-6", {}, "no period 0"),
        ("1-5,", {}, "as in 1-5,6-7"),
        ("mon-fri", {}, "give period, lane, weekend"),
        (0, {}, "a number of periods from 1"),
        ([5, 2], {}, "a label for each of the 7 periods"),
        ([[1, 2, 3, 4, 5], [6, 7]], {}, "a label for each of the 7 periods"),
    ],
)
def test_bad_blocks_are_refused(shuttle, vary, changes, message):
    with pytest.raises(InputError, match=message):
        settled_vary(shuttle(**changes), vary)


def test_a_cycle_keeps_by_default_the_blocks_of_todays_rates(shuttle):
    premium = np.array([[nan, nan]] * 5 + [[2.5, nan]] * 2)
    assert settled_vary(shuttle(**WEEK, by_period=ByPeriod(rate=premium)), None) == "1-5,6-7"
    assert settled_vary(shuttle(**WEEK, by_period=ByPeriod(elasticity=premium)), None) == "lane"


def test_rows_add_up_over_blocks_that_are_not_contiguous():
    rows = np.array([[1.0], [10], [100], [1000]])
    assert block_sums(rows, np.array([0, 1, 0, 2])).tolist() == [[101], [10], [1000]]


def test_a_shared_rate_obeys_every_limit_but_may_price_a_period_out(shuttle):
    by_period = ByPeriod(
        rate=[[1, 2], [4, 2]], min_rate=[[nan, 1], [nan, 1.5]], max_rate=[[nan, 2.2], [nan, 2.6]]
    )
    low, high = block_limits(shuttle(periods=2, by_period=by_period), np.array([0, 0]))
    assert (low.tolist(), high.tolist()) == ([[0, 1.5]], [[6, 2.2]])
    apart = ByPeriod(min_rate=[[nan, 1], [nan, 2.4]], max_rate=by_period.max_rate)
    with pytest.raises(InputError, match=r"Inland to Port suits the limits .* periods 1-2"):
        block_limits(shuttle(periods=2, by_period=apart), np.array([0, 0]))


@pytest.mark.parametrize(
    ("changes", "vary", "names"),
    [
        (WEEK, "weekend", ["Mon-Fri", "Sat-Sun"]),
        (WEEK, "7-1,2", ["Mon and Sun", "Tue", "Wed-Sat"]),
        (WEEK | {"periods": 14, "period_hours": 12}, "weekend", ["Mon-Fri", "Sat-Sun"]),
        (WEEK | {"periods": 14, "period_hours": 12}, "1,2-14", ["Period 1", "Periods 2-14"]),
        ({}, "7-1", ["Periods 1 and 7", "Periods 2-6"]),
    ],
)
def test_a_blocks_name_reads_back_as_its_periods(shuttle, changes, vary, names):
    scenario = shuttle(**changes)
    blocks = price_blocks(scenario, vary)
    assert block_names(scenario, blocks) == names
    for block, name in enumerate(names):
        assert periods_named(name, scenario).tolist() == np.flatnonzero(blocks == block).tolist()
