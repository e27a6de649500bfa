from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fleetsim import InputError, Lanes, Locations, Prices, Scenario, evaluate, simulate
from fleetsim.dead_ends import dead_ends
from fleetsim.horizon import Horizon
from policies import MyopicPolicy
from scenarios import save

MYOPIC = MyopicPolicy()


def ring(loads=0.04, trucks=12):
    """Three towns with loads one way round, each taking a period, and no empty moves."""
    return Scenario(
        Locations(("Alder", "Birch", "Cedar"), [trucks, 0, 0]),
        Lanes([0, 1, 2], [1, 2, 0], 450, 2.0, 3),
        loads=np.full((7, 3), loads),
        empty_miles=np.full((3, 3), np.inf),
        cost_per_mile=1.2,
        repeats=True,
    )


def leak(loads):
    """Trucks shuttle between two towns, and now and then one takes a load to a third and waits."""
    return replace(
        ring(),
        lanes=Lanes([0, 1, 0], [1, 0, 2], 450, [2.0, 2.0, 3.0], 3),
        loads=np.tile([9, 9, loads], (7, 1)),
        empty_miles=np.full((3, 3), 450),
    )


def play(scenario, *arguments, policy=MYOPIC, **options):
    return evaluate(scenario, Prices.today(scenario), policy, *arguments, **options)


def test_intervals_on_a_thin_ring_cover_the_exact_profit():
    # From the stationary distribution of the Markov chain of the twelve trucks' places.
    exact = 259.03
    assert play(ring(), 200, warm_up=4).profit.high < 0.9 * exact
    found = [play(ring(), 100, seed=seed) for seed in range(20)]
    assert all(each.warm_up > 4 for each in found)
    covered = [each.profit.low < exact < each.profit.high for each in found if each.settled]
    assert len(covered) >= 18
    assert np.mean(covered) >= 0.85


def test_a_longer_warm_up_leaves_the_scored_loads_as_they_were():
    usual, longer = (play(ring(1), 5, warm_up=cycles) for cycles in (4, 50))
    assert usual.figures["loads_offered"].tolist() == longer.figures["loads_offered"].tolist()


def test_a_fleet_that_forgets_its_start_keeps_the_usual_warm_up():
    found = play(ring(1, trucks=1), 100)
    assert (found.warm_up, found.settled) == (4, True)


def test_the_engine_chooses_the_same_warm_up_and_replays_its_paths():
    scenario = leak(0.15)
    compiled = play(scenario, 6, seed=1, workers=2)
    python = play(scenario, 6, seed=1, policy=lambda state: MYOPIC(state), workers=1)
    assert compiled.warm_up == python.warm_up > 4
    assert python.profits == pytest.approx(compiled.profits)
    path = simulate(scenario, Prices.today(scenario), MYOPIC, seed=1, warm_up=python.warm_up)
    assert path.profit == pytest.approx(compiled.profits[0])


def test_a_fleet_that_leaks_for_years_is_said_not_to_have_settled(cli, answer):
    save(leak(0.002), "leak")
    options = "--policy", "myopic", "--replications", 50
    assert "has not settled for today with myopic" in cli("evaluate", "leak", *options).stdout
    summary = answer("evaluate", "leak", *options, "--out", "again")
    assert summary["results"][0]["settled"] is False
    assert "has not settled" in Path("again/report.html").read_text(encoding="utf-8")


def test_a_place_that_nobody_can_leave_is_named_and_still_run(cli):
    scenario = replace(leak(0.1), empty_miles=ring().empty_miles)
    assert dead_ends(scenario) == (2,)
    assert dead_ends(ring()) == dead_ends(replace(scenario, repeats=False)) == ()
    found = play(scenario, 20)
    assert (found.warm_up, found.settled) == (4, False)
    assert found.profit.mean > 0
    save(scenario, "trap")
    ended = cli("simulate", "trap", "--policy", "myopic")
    assert ended.returncode == 0
    assert "Vehicles that reach Cedar can never leave" in ended.stderr


def test_the_horizon_follows_the_trips_that_loads_make():
    far = replace(ring(), empty_miles=np.full((3, 3), 20_000), miles_per_period=500)
    assert Horizon.of(far).warm_up == 4
    assert Horizon.of(replace(far, miles_per_period=45)).warm_up == 9


@pytest.mark.parametrize(("repeats", "warm_up"), [(True, -1), (True, 1.5), (False, 3)])
def test_a_warm_up_that_makes_no_sense_is_refused(repeats, warm_up):
    with pytest.raises(InputError, match="warm"):
        play(replace(ring(), repeats=repeats), 2, warm_up=warm_up)
