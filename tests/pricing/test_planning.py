from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from fleetsim import InputError, Lanes, Locations, Prices, Scenario, Stepper
from fleetsim.policy import checked_moves
from policies import MyopicPolicy, RollingPolicy, ValuePolicy, train
from policies.adp import function_shape
from policies.learning.truck_values import TruckValues
from pricing.planning import Loads, Trucks, plan_day
from scenarios.day import Clock, day_tables, load_day
from scenarios.tables import write_csv

MONDAY = np.datetime64("2025-03-31")
WEST, MIDDLE, EAST = range(3)


def line(**changes):
    """Three markets a day's drive apart. Only West to Middle and back are lanes."""
    scenario = Scenario(
        Locations(("West", "Middle", "East"), [1, 1, 1], [35, 35, 35], [-100, -93, -86]),
        Lanes([0, 1], [1, 0], miles=400, rate=2.0, elasticity=2.0),
        loads=np.ones((7, 2)),
        empty_miles=400 * np.abs(np.subtract.outer(range(3), range(3))),
        cost_per_mile=1.0,
        miles_per_period=400,
        repeats=True,
        period_hours=24,
    )
    return replace(scenario, **changes)


def planned(trucks, loads, worth=(0, 0, 0), scenario=None, **arguments):
    """With a truck worth just this much in each market, whenever it is there."""
    scenario = scenario or line()
    arriving = np.broadcast_to(np.array(worth, dtype=float), function_shape(scenario))
    values = TruckValues(scenario, arriving[:, 0], 0 * arriving, arriving, scenario.loads)
    policy = ValuePolicy(arriving[..., None])
    prices = Prices.today(scenario)
    return plan_day(scenario, prices, policy, trucks, loads, truck_values=values, **arguments)


def carrier(notice, equipment, repeats=True):
    rng, kinds = np.random.default_rng(5), ("van", "reefer") if equipment else ("",)
    points = np.tile(rng.uniform(0, 900, (4, 2)), (len(kinds), 1))
    miles = np.linalg.norm(points[:, None] - points, axis=2)
    kind = np.arange(len(points)) // 4
    origin, destination = np.nonzero((kind[:, None] == kind) & (miles > 0))
    return Scenario(
        Locations(
            ("Ash", "Birch", "Cedar", "Elm") * len(kinds),
            np.full(len(points), 5),
            deadhead=20,
            equipment=tuple(np.repeat(kinds, 4).tolist()),
        ),
        Lanes(origin, destination, miles[origin, destination], rng.uniform(1.2, 3, len(origin)), 2),
        loads=rng.uniform(0.5, 1.5, (7, 1))
        * rng.uniform(0, 1, len(origin))
        * (1 + origin % 4)
        / 1.5,
        empty_miles=miles,
        cost_per_mile=1.0,
        miles_per_period=400,
        repeats=repeats,
        period_hours=24,
        notice=notice,
        refusal_cost=50,
    )


@pytest.mark.parametrize(
    ("notice", "equipment", "repeats", "policy"),
    [
        *((notice, equipment, True, None) for notice, equipment in product((0, 2), (False, True))),
        (2, False, False, None),
        (1, True, True, RollingPolicy()),
        (1, False, True, MyopicPolicy()),
    ],
)
def test_a_simulated_state_as_files_gets_the_policys_own_decision(
    tmp_path, notice, equipment, repeats, policy
):
    scenario = carrier(notice, equipment, repeats)
    prices = Prices(scenario.lanes.rate * np.linspace(0.95, 1.1, 7)[:, None])
    policy = policy or train(scenario, prices, paths=32, seed=1, workers=1)
    stepper, labels = Stepper.start(scenario, prices, seed=3), scenario.locations.labels
    files, seen = (tmp_path / "trucks.csv", tmp_path / "loads.csv"), np.zeros(2)
    zeros = np.zeros(function_shape(scenario))
    values = TruckValues(scenario, zeros[:, 0], zeros, zeros, scenario.loads)
    for period in (1, 4, 6):
        while stepper.observe().period != period:
            stepper.step(policy(stepper.observe()))
        state = stepper.observe()
        decision, date = policy(state), MONDAY + state.period
        clock = Clock.at(scenario, date, state.period)
        tables = day_tables(scenario, Trucks.of(state), Loads.of(state), clock)
        for table, file in zip(tables, files, strict=True):
            write_csv(table.sample(frac=1, random_state=0), file)
        day = load_day(*files, scenario, date=date, period=None if repeats else state.period)
        rows = day.trucks.rows, day.loads.rows
        plan = plan_day(
            scenario, prices, policy, *rows, period=day.clock.period, truck_values=values
        )

        made = np.zeros((2, len(labels), len(labels)), dtype=int)
        for move in plan.moves[plan.moves["lead"] == 0].itertuples():
            made[
                int(move.load == ""), labels.index(move.origin), labels.index(move.destination)
            ] += 1
        assert made[0, scenario.lanes.origin, scenario.lanes.destination].tolist() == list(
            decision.loads
        )
        assert (made[1] == checked_moves(decision, state)[1]).all()
        seen += made[0].sum(), (state.loads - decision.loads).sum()
    assert seen.all(), "the path should have loads that are hauled and loads that are not"


def test_an_offer_is_judged_by_where_it_leaves_the_truck():
    loads = Loads([MIDDLE] * 3, [WEST, EAST, EAST], price=[650, 350, 100])
    plan = planned(Trucks([MIDDLE] * 3), loads, worth=(0, 300, 500))
    assert plan.loads["decision"].tolist() == ["decline", "haul", "decline"]
    assert plan.loads["break_even"].tolist() == pytest.approx([700, 200, 200])
    assert plan.loads["new_lane"].tolist() == [False, True, True]
    assert "50 under its break-even" in plan.loads["reason"][0]
    assert plan.trucks["action"].value_counts().to_dict() == {"wait": 2, "haul": 1}


@pytest.mark.parametrize("notice", [0, 2])
def test_an_offer_changes_sides_at_its_break_even(notice):
    scenario = carrier(notice, False)
    prices = Prices.today(scenario)
    policy = train(scenario, prices, paths=32, seed=1, workers=1)
    stepper = Stepper.start(scenario, prices, seed=2)
    for _ in range(7):
        stepper.step(policy(stepper.observe()))
    trucks, loads = Trucks.of(stepper.observe()), Loads.of(stepper.observe())
    before, tried = plan_day(scenario, prices, policy, trucks, loads).loads, set()
    for at in np.flatnonzero(
        (loads.lead == 0) & np.isin(loads.origin, trucks.location[trucks.lead == 0])
    ):
        was_hauled, price = before["decision"][at] == "haul", loads.price.copy()
        price[at] = before["break_even"][at] - scenario.refusal_cost + (-1 if was_hauled else 1)
        if price[at] > 0:
            after = plan_day(scenario, prices, policy, trucks, replace(loads, price=price)).loads
            assert (after["decision"][at] == "haul") != was_hauled
            tried.add(was_hauled)
    assert tried == {True, False}


def test_a_spot_rate_is_the_best_on_the_curve_within_the_limits():
    # Volume is 3 − rate, so the best rate is halfway between 3 and the break-even.
    plan = planned(Trucks([WEST, MIDDLE]), Loads([WEST], [MIDDLE]), worth=(200, 0, 0))
    assert plan.lanes["break_even"][1] == pytest.approx(0.5)
    assert plan.lanes["spot_rate"][1] == pytest.approx(1.75)
    # West's only truck would have to give up its load, which pays 2 a mile.
    assert plan.lanes["break_even"][0] == pytest.approx(2.0)
    assert plan.loads["spot_price"][0] == pytest.approx(400 * (3 + 1.5) / 2)
    capped = line(lanes=replace(line().lanes, min_rate=1.9, max_rate=2.1))
    plan = planned(Trucks([WEST, MIDDLE]), Loads([], []), (200, 0, 0), capped)
    assert plan.lanes["spot_rate"].tolist() == pytest.approx([2.1, 1.9])


def test_a_booked_load_comes_before_a_better_offer():
    loads = Loads([WEST, WEST, EAST], [MIDDLE] * 3, price=[5000, 10, 900], booked=[0, 1, 1])
    plan = planned(Trucks([WEST]), loads)
    assert plan.loads["decision"].tolist() == ["decline", "haul", "cannot cover"]
    assert plan.loads["reason"][2] == "No truck is free in East in time."
    assert plan.lanes["break_even"].max() < 20


def test_a_load_booked_beyond_the_notice_costs_the_least_offer():
    loads = Loads(
        [MIDDLE, MIDDLE, EAST], [WEST, WEST, MIDDLE], [0, 0, 1], [900, 500, 450], booked=[0, 0, 1]
    )
    plan = planned(Trucks([MIDDLE, MIDDLE]), loads)
    assert plan.loads["decision"].tolist() == ["haul", "decline", "haul"]
    assert plan.loads["reason"][1] == "Its truck is needed for a booked load."
    assert sorted(plan.trucks["action"]) == ["haul", "move empty"]


def test_a_distant_booking_keeps_no_truck_from_todays_loads():
    loads = Loads([MIDDLE, MIDDLE], [WEST, EAST], [0, 5], [450, 2000], booked=[0, 1])
    plan = planned(Trucks([MIDDLE]), loads)
    assert plan.moves[["lead", "action"]].to_numpy().tolist() == [
        [0, "haul"],
        [4, "move empty"],
        [5, "haul"],
    ]


def most_covered(scenario, trucks, loads):
    """By trying every truck on every booked load, with empty moves by any way round."""
    days = np.where(np.isfinite(scenario.empty_miles), scenario.empty_periods, np.inf)
    np.fill_diagonal(days, 0)
    for via in range(len(days)):
        days = np.minimum(days, days[:, [via]] + days[[via]])
    order, takes = np.argsort(loads.lead), scenario.travel_periods(loads.miles)

    @cache
    def best(turn, fleet):
        if turn == len(order):
            return 0
        at, counts = order[turn], [best(turn + 1, fleet)]
        for truck, (place, free) in enumerate(fleet):
            if free + days[place, loads.origin[at]] <= loads.lead[at]:
                after = (loads.destination[at], loads.lead[at] + takes[at])
                counts.append(1 + best(turn + 1, (*fleet[:truck], after, *fleet[truck + 1 :])))
        return max(counts)

    return best(0, tuple(zip(trucks.location, trucks.lead, strict=True)))


@pytest.mark.parametrize("seed", range(18))
def test_as_many_booked_loads_are_covered_as_can_be(seed):
    rng, scenario = np.random.default_rng(seed), line(notice=seed % 3)
    if seed % 2:
        scenario = replace(scenario, empty_miles=np.where(scenario.empty_miles > 400, np.inf, 400))
    trucks, ends = Trucks(rng.integers(0, 3, 3), rng.integers(0, 4, 3)), rng.integers(0, 3, (2, 14))
    # No offer is a quicker way than an empty move, so none can help to cover a booked load.
    miles = 400 * np.maximum(1, np.abs(ends[0] - ends[1])) + 400 * rng.integers(0, 2, 14)
    leads, booked = rng.integers(0, 7, 14), np.arange(14) < 7
    loads = Loads(*ends, leads, rng.uniform(100, 4000, 14), miles=miles, booked=booked)
    plan = planned(trucks, loads, rng.uniform(0, 900, 3), scenario)
    only_booked = Loads(*ends[:, booked], leads[booked], miles=miles[booked])
    assert (plan.loads["decision"][booked] == "haul").sum() == most_covered(
        scenario, trucks, only_booked
    )
    for name, place, free in plan.trucks[["truck", "market", "free"]].to_numpy():
        for move in plan.moves[plan.moves["truck"] == name].itertuples():
            assert (move.origin, move.lead >= free) == (place, True)
            place, free = move.destination, move.arrives


def test_days_that_are_not_listed_are_not_taken_for_days_without_loads():
    scenario = line(notice=3, loads=np.full((7, 2), 20.0))
    # After the notice West is worth nothing, but tomorrow it is worth a great deal.
    slopes = np.zeros((*function_shape(scenario), 1))
    slopes[0, :, WEST] = 1000
    loads, prices = Loads([WEST], [MIDDLE], price=800), Prices.today(scenario)
    plan = plan_day(scenario, prices, ValuePolicy(slopes), Trucks([WEST]), loads)
    assert (plan.known, plan.loads["decision"][0]) == (1, "decline")
    assert "allows for more to come" in plan.notes[0]


def test_a_load_gets_the_nearest_truck_that_is_free_in_time():
    trucks = Trucks([WEST] * 3, [0, 0, 0.7], lat=[36, 34, 35], lon=-100)
    towns = {"origin_lat": [34.1, 35.0], "origin_lon": -100}
    plan = planned(trucks, Loads([WEST] * 2, [MIDDLE] * 2, [0, 0.4], **towns))
    assert plan.loads["truck"].tolist() == ["T2", "T1"]
    assert plan.moves["approach"].tolist() == pytest.approx([6.9, 69.1], abs=0.1)
    plan = planned(trucks, Loads([WEST] * 2, [MIDDLE] * 2, [0, 0.8], **towns))
    assert plan.loads["truck"].tolist() == ["T2", "T3"]


def test_the_outlook_counts_listed_loads_among_the_usual_ones():
    loads = Loads([WEST, WEST], [MIDDLE, MIDDLE], [0, 1])
    plan = planned(Trucks([WEST] * 4), loads, scenario=line(loads=np.tile([2.5, 0.0], (7, 1))))
    table = plan.outlook.set_index(["market", "lead"])
    assert table.loc["West", "trucks"].tolist()[:4] == [4, 3, 0.5, 0]
    assert table.loc["West", "loads_expected"].tolist()[:3] == [0, 1.5, 2.5]
    assert table.loc["West", "balance"].tolist()[:3] == [3, 0.5, -2]
    assert table.loc["Middle", "trucks"].tolist()[:4] == [0, 1, 3.5, 4]


def test_what_cannot_be_planned_is_kept_and_named():
    loads = Loads(
        [-1, WEST, WEST, -1], [WEST, MIDDLE, WEST, WEST], [0, -1, 0, 0], booked=[0, 0, 0, 1]
    )
    plan = planned(Trucks([-1, WEST], ids=("lost", "found")), loads)
    assert plan.trucks[["truck", "action"]].to_numpy().tolist() == [
        ["lost", "left out"],
        ["found", "wait"],
    ]
    assert plan.loads["decision"].tolist() == ["left out"] * 3 + ["cannot cover"]
    assert plan.loads["reason"].tolist()[1:3] == [
        "Its pickup has passed.",
        "Its distance is not known; give one.",
    ]


def test_a_lanes_own_time_and_cost_hold_for_loads_at_any_price():
    slow = line(lanes=replace(line().lanes, travel_periods=2, trip_cost=700))
    loads = Loads([WEST] * 3, [MIDDLE] * 3, price=[650, 750, np.nan])
    plan = planned(Trucks([WEST] * 3), loads, scenario=slow)
    assert plan.loads["decision"].tolist() == ["decline", "haul", "haul"]
    assert plan.loads["break_even"].tolist() == pytest.approx([700] * 3)
    assert plan.moves["arrives"].tolist() == [2, 2]


def test_a_haul_longer_than_any_trip_pays_for_all_its_miles():
    loads = Loads([WEST] * 2, [EAST] * 2, price=[1900, 2100], miles=2000)
    plan = planned(Trucks([WEST] * 2), loads)
    assert plan.loads["decision"].tolist() == ["decline", "haul"]
    assert plan.moves["arrives"].tolist() == [5]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Trucks([0], free=np.nan),
        lambda: Trucks([-2]),
        lambda: Loads([0], [1], miles=0),
        lambda: Loads([0], [1], ids=("a", "b")),
        lambda: planned(Trucks([3]), Loads([], [])),
        lambda: planned(Trucks([0]), Loads([], []), period=7),
    ],
)
def test_bad_arguments_are_refused(make):
    with pytest.raises(InputError):
        make()
