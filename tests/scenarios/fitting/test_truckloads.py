"""A row is not always a truckload. Each history here is worked by hand, a day at a time."""

import numpy as np
import pandas as pd
import pytest

from scenarios import FitSettings, fit

DAYS = pd.date_range("2025-03-03", periods=14)
HEADERS = ["Load #", "Origin", "Destination", "Miles", "Linehaul"]
BACK = (9, "C", "A", 500, 1100)
BACK_LANE = {"CA": (1, 500, 1100)}


def daily(*rows, **columns):
    """The same rows on each of 14 days, with that day's own numbers."""
    day = pd.DataFrame(rows, columns=HEADERS).assign(**columns)
    history = pd.concat([day.assign(**{"Pickup Date": date}) for date in DAYS], ignore_index=True)
    for header in {"Load #", "Trip", "Order #"} & set(history):
        history[header] += 1000 + 100 * history["Pickup Date"].dt.day
    return history


def fitted(history, **columns):
    return fit(
        history,
        vehicles=8,
        cost_per_mile=1.2,
        columns=columns,
        settings=FitSettings(demand="offered"),
    )


def assert_hauls(history, expected, **columns):
    """`expected` has each lane's loads a day, miles and price. The order of rows is immaterial."""
    result = fitted(history.sample(frac=1, random_state=0), **columns)
    lanes, names = result.scenario.lanes, result.scenario.locations.names
    figures = zip(result.scenario.loads.mean(0), lanes.miles, lanes.miles * lanes.rate, strict=True)
    ends = [names[o] + names[d] for o, d in zip(lanes.origin, lanes.destination, strict=True)]
    found = dict(zip(ends, figures, strict=True))
    assert found == {lane: pytest.approx(each, 2e-3) for lane, each in expected.items()}
    assert result.rows_used == lanes.history.sum()
    return result


PARTS = [(n, "A", "B", 1000, price) for n, price in enumerate((700, 800, 900))]
TRIP = {"AB": (1, 1000, 2400)} | BACK_LANE


@pytest.mark.parametrize("prices", [(700, 800, 900), (800,) * 3, (2400, None, None), (2400,) * 3])
def test_loads_that_share_a_trip_are_one_truckload(prices):
    history = daily(*PARTS, BACK, Trip=[1, 1, 1, 2], Linehaul=[*prices, 1100])
    result = assert_hauls(history, TRIP)
    assert result.summary()["set_aside"] == {"a trip shared with another row": 28}


@pytest.mark.parametrize(
    "history",
    [
        daily(*PARTS, BACK, Trip=[1, 1, 1, 2], Mode=["LTL"] * 3 + ["TL"]).drop(columns="Load #"),
        daily(*PARTS, BACK, **{"Load #": [1, 1, 1, 2], "Order #": range(4)}),
        daily(*PARTS, BACK, **{"Load #": [1, 1, 1, 2], "Customer": list("PQRP")}),
        daily(*PARTS, BACK, Trip=1),
        daily(PARTS[0], (1, "A", "D", 600, 800), (2, "E", "B", 300, 900), BACK, Trip=[1, 1, 1, 2]),
    ],
    ids=["no load number", "orders", "customers", "a tour", "other stops"],
)
def test_other_ways_of_sharing_a_trip(history):
    assert_hauls(history, TRIP)


def test_part_loads_priced_by_the_mile():
    history = daily(*PARTS, BACK, Trip=[1, 1, 1, 2], RPM=[0.7, 0.8, 0.9, 2.2])
    assert_hauls(history.drop(columns="Linehaul"), TRIP)


def test_part_loads_stay_apart_if_asked_and_are_pointed_out():
    history = daily(*PARTS, BACK, Trip=[1, 1, 1, 2], Class=["LTL"] * 3 + ["TL"])
    result = fitted(history, trip="")
    assert result.rows_used == 56
    assert "42 part-loads as a truck each" in "".join(result.notes)


LEGS = [(1, "A", "B", 400, 1750), (1, "B", "C", 300, 1750)]


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"Leg": [1, 2, 1]},
        {"Linehaul": [None, 1750, 1100]},
        {"Leg": [1, 2, 1], "Linehaul": [1000, 750, 1100]},
        {"Miles": [700, 700, 500]},
        {"Origin": list("AAC"), "Miles": [400, 700, 500]},
    ],
)
def test_the_legs_of_a_load_are_one_load_at_one_price(columns):
    assert_hauls(daily(*LEGS, BACK, **columns), {"AC": (1, 700, 1750)} | BACK_LANE)


def test_a_round_trip_shares_its_price_by_distance():
    history = daily((1, "A", "B", 400, 1750), (1, "B", "A", 300, 1750), BACK)
    assert_hauls(history, {"AB": (1, 400, 1000), "BA": (1, 300, 750)} | BACK_LANE)


@pytest.mark.parametrize("prices", [(900, 700), (800, 800)])
def test_loads_with_one_number_and_prices_of_their_own_stay_apart(prices):
    history = daily(*LEGS, BACK, Linehaul=[*prices, 1100])
    assert_hauls(history, {"AB": (1, 400, prices[0]), "BC": (1, 300, prices[1])} | BACK_LANE)


def billed(*prices, **columns):
    return daily(*((1, "A", "B", 400, price) for price in prices), BACK, **columns)


@pytest.mark.parametrize(
    "history",
    [
        billed(1400, -1400, 1000),
        billed("1,400.00", "(1,400.00)", "1,000.00"),
        billed(1000, -1000, 1000),
        billed(1100, -100),
        billed(1400, 200, -1600, 1000),
        billed(1400, -1400, 1000).drop(columns="Load #"),
        billed(1400, -1400, 1000, **{"Load #": range(4)}),
        billed(1400, -1400, 1000, Origin=["A", None, "A", "C"], Miles=[400, -400, 400, 500]),
        billed(1400, 1400, 1000, **{"Doc Type": ["Invoice", "Credit Memo", "Invoice", "Invoice"]}),
        billed(1400, -1400, 1000, **{"Load #": [1, 1, 2, 3]}),
    ],
)
def test_a_load_counts_once_at_the_price_billed_in_the_end(history):
    assert_hauls(history, {"AB": (1, 400, 1000)} | BACK_LANE)


def test_credit_as_a_way_to_pay_reverses_nothing():
    history = billed(1000, 1000, Type=["Account", "Credit", "Account"]).drop(columns="Load #")
    assert_hauls(history, {"AB": (2, 400, 1000)} | BACK_LANE)


def test_a_load_that_was_credited_and_never_rebilled_is_gone():
    result = assert_hauls(billed(1400, -1400), BACK_LANE)
    assert set(result.summary()["set_aside"].values()) == {14}


@pytest.mark.parametrize(
    "number", ["4.50013E+11", "4,50013E+11", 450013000000, "2025031400000010000", "SPOT", "99999"]
)
def test_a_number_that_tells_nothing_makes_no_repeat(number):
    history = daily(PARTS[1], PARTS[1], BACK, (8, *BACK[1:]), (7, *BACK[1:]))
    history["Load #"] = history["Load #"].astype(object).mask(history["Origin"] == "A", number)
    result = assert_hauls(history, {"AB": (2, 1000, 800), "CA": (3, 500, 1100)})
    assert "id" in result.columns
    assert ("spreadsheet rounded" in "".join(result.notes)) == (number not in ("SPOT", "99999"))


def test_a_number_that_is_used_again_is_another_load():
    history = daily(PARTS[1], BACK, (8, *BACK[1:]))
    standing = history.assign(**{"Load #": np.where(history["Origin"] == "A", 77, history.index)})
    assert fitted(standing).rows_used == len(history)
    later = history[:5].assign(**{"Pickup Date": pd.Timestamp("2025-06-02")})
    assert fitted(pd.concat([history, later])).rows_used == len(history) + 5
