from types import SimpleNamespace

import numba
import pytest

from fleetsim import Prices, deadline, evaluate
from fleetsim.deadline import out_of_time, share, time_limit
from policies import MyopicPolicy


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when a test sets `now`."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def test_a_stage_gets_a_share_of_what_earlier_ones_left(clock):
    with time_limit(100) as whole:
        with share(0.5) as first:
            assert first.remaining == pytest.approx(50)
            clock.now = 20
            assert not out_of_time()
        with share(0.25) as second:
            assert second.remaining == pytest.approx(20)
            clock.now = 41
            assert out_of_time()
        assert not out_of_time()
    assert (first.cut_short, second.cut_short, whole.cut_short) == (False, True, True)
    clock.now = 1000
    assert not out_of_time()


def test_an_inner_limit_cannot_outlast_an_outer_one(clock):
    with time_limit(10), time_limit(None), time_limit(60) as inner:
        assert inner.remaining == pytest.approx(10)


def test_no_time_at_all_stops_a_search_but_leaves_room_for_evidence(clock):
    with time_limit(0) as limit:
        assert limit.expired
        assert not out_of_time()
        clock.now = deadline.LEAST_SECONDS + 1
        assert out_of_time()


def test_compiling_is_not_counted(clock):
    def slow(number):
        return number

    @numba.extending.overload(slow)
    def compile_slowly(number):
        clock.now = 60
        return lambda number: number

    with time_limit(20) as limit:
        numba.njit(lambda number: slow(number))(1)
        assert (clock.now, limit.remaining) == (60, pytest.approx(20))


def test_an_evaluation_that_runs_out_of_time_has_the_first_of_its_paths(clock, shuttle):
    def slow(state):
        clock.now += 1
        return MyopicPolicy()(state)

    given = shuttle(), Prices.today(shuttle())
    with time_limit(30):
        cut = evaluate(*given, slow, 100)
    # A path is seven periods, so the fifth is the first to end after the limit.
    assert cut.profits == pytest.approx(evaluate(*given, MyopicPolicy(), 5).profits)
