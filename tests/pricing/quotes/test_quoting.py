"""On the shuttle a load out breaks even at 2.00 a mile, as the truck must come back empty."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fleetsim import InputError, Lanes, Locations, Prices, Scenario
from policies import train
from pricing import Bids, QuoteTerms, quote
from pricing.quotes.going_rates import GoingRates

PORT, INLAND, ISLAND = range(3)
near = partial(pytest.approx, abs=0.03)


def quoter(scenario, rates):
    prices = Prices.of(scenario, rates)
    policy = train(scenario, prices, workers=1)
    return lambda bids, **terms: quote(
        scenario, prices, policy, bids, terms=QuoteTerms(**terms), workers=1
    )


@pytest.fixture(scope="module")
def price(shuttle):
    return quoter(shuttle(repeats=True), [2.5, 1.5])


def test_a_lane_is_quoted_at_its_proposed_rate(price):
    quotes = price(Bids([PORT, INLAND], [INLAND, PORT]))
    assert quotes["miles"].tolist() == [500, 500]
    assert quotes["break_even"].tolist() == near([2.0, 0.0])
    assert quotes["recommended"].tolist() == pytest.approx([2.5, 1.5])
    assert quotes["decision"].tolist() == ["", ""]


def test_one_offer_is_declined_out_and_accepted_back(price):
    ends = [PORT, INLAND, PORT], [INLAND, PORT, INLAND]
    for offers in ({"offer_per_load": [900, 900, 1100]}, {"offer_per_mile": [1.8, 1.8, 2.2]}):
        assert price(Bids(*ends, **offers))["decision"].tolist() == ["decline", "accept", "accept"]


def test_a_bids_own_distance_is_priced(price):
    # 600 miles out and 500 back empty; a haul that stops short has less far to come back.
    quotes = price(Bids([PORT] * 2, [INLAND] * 2, miles=[600, 100]))
    assert quotes["break_even"].tolist() == near([1100 / 600, 2.0])


def test_a_new_backhaul_is_marked_up_from_its_break_even(shuttle):
    # On a line of elasticity 2 through 2.00, demand ends at 3.00: halfway from 0 is 1.50.
    one_way = Lanes([PORT], [INLAND], miles=500, rate=2.0, elasticity=2)
    scenario = replace(shuttle(repeats=True), lanes=one_way, loads=np.full((7, 1), 10))
    row = quoter(scenario, 2.5)(Bids([INLAND], [PORT])).iloc[0]
    assert row["new_lane"]
    assert [row["miles"], row["break_even"], row["recommended"]] == near([500, 0.0, 1.5])


def test_the_minimum_charge_raises_a_quote_and_declines_a_smaller_offer(price):
    bids = Bids([INLAND] * 2, [PORT] * 2, miles=490, offer_per_load=[899, 900])
    quotes = price(bids, minimum_charge=900)
    assert (quotes["recommended"] * 490).tolist() == pytest.approx([900, 900])
    assert quotes["raised_to"].tolist() == ["minimum charge"] * 2
    assert quotes["decision"].tolist() == ["decline", "accept"]


def test_no_quote_is_below_break_even(shuttle):
    # With one period to go, a load costs only its miles.
    row = quoter(shuttle(periods=1), 0.8)(Bids([PORT], [INLAND])).iloc[0]
    assert (row["recommended"], row["raised_to"]) == (pytest.approx(1.0), "break-even rate")


@pytest.mark.parametrize(
    ("run", "offers", "break_even", "recommended", "offer", "decision"),
    [
        ("linehaul", None, 2.0, 2.5, 2.2, "accept"),
        ("linehaul", "all-in", 2.0, 2.5, 1.8, "decline"),
        ("all-in", None, 1.6, 2.1, 1.8, "accept"),
        ("all-in", "linehaul", 1.6, 2.1, 2.2, "accept"),
    ],
)
def test_linehaul_and_all_in_rates_are_never_mixed(
    price, run, offers, break_even, recommended, offer, decision
):
    bids = Bids([PORT], [INLAND], offer_per_mile=2.2)
    row = price(bids, fuel_surcharge=0.4, run_basis=run, offer_basis=offers).iloc[0]
    assert row[["break_even", "recommended", "offer"]].tolist() == near(
        [break_even, recommended, offer]
    )
    assert row["all_in"] == pytest.approx(recommended + 0.4)
    assert row["decision"] == decision


def test_unplaced_and_unreachable_rows_keep_their_place_unpriced(shuttle):
    apart = np.full((3, 3), np.inf)
    apart[:2, :2] = 500
    locations = Locations(("Port", "Inland", "Island"), [50, 50, 1])
    price = quoter(shuttle(locations=locations, empty_miles=apart), 2.0)
    quotes = price(Bids([-1, PORT, PORT], [PORT, INLAND, ISLAND], 500, offer_per_load=5000))
    assert quotes["recommended"].isna().tolist() == [True, False, True]
    assert quotes["decision"].tolist() == ["", "accept", ""]


def test_going_rates_recover_the_taper_and_the_markets_that_made_them():
    rng = np.random.default_rng(1)
    origin, destination = np.divmod(np.arange(400), 20)
    miles, (leaving, arriving) = rng.uniform(100, 2000, 400), rng.normal(0, 0.1, (2, 20))
    rate = 9 * miles**-0.25 * np.exp(leaving[origin] + arriving[destination])
    seen = slice(1, None)
    scenario = Scenario(
        Locations(tuple(map(str, range(20))), 1),
        Lanes(origin[seen], destination[seen], miles[seen], rate[seen], elasticity=3),
        loads=np.ones((1, 399)),
        empty_miles=np.full((20, 20), 500),
        cost_per_mile=1,
    )
    going = GoingRates.of(scenario)
    assert going.taper == pytest.approx(-0.25, abs=0.01)
    assert going.rate(origin, destination, miles) == pytest.approx(rate, rel=0.06)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Bids([0], [0, 1]), "destination has shape"),
        (lambda: Bids([0.5], [1]), "index of a location"),
        (lambda: Bids([0], [1], miles=0), "miles above 0"),
        (lambda: Bids([0], [2]), "outside the locations"),
        (lambda: QuoteTerms(fuel_surcharge=float("nan")), "fuel surcharge is nan"),
        (lambda: QuoteTerms(run_basis="gross"), "no basis 'gross'"),
    ],
)
def test_bad_bids_and_terms_are_refused(price, make, message):
    with pytest.raises(InputError, match=message):
        price(make())


def test_a_dated_bid_gets_its_periods_rate_and_break_even(shuttle):
    """Two periods and no future: only a truck sent out in the first has another load to miss."""
    scenario = replace(shuttle(vehicles=(5, 0), periods=2), loads=[[20, 0], [60, 0]])
    scenario = replace(scenario, lanes=replace(scenario.lanes, elasticity=1e-6, max_rate=9))
    price = quoter(scenario, [[4.0, 2.0], [3.0, 2.0]])
    ends = [PORT] * 4, [INLAND] * 4
    quotes = price(Bids(*ends, first_period=[0, 1, 0, -1], last_period=[-1, -1, 1, -1]))
    # Every truck has a load at 4.00 in the first period, so none is left for the second.
    assert quotes["break_even"][0] == near(4.0)
    assert quotes["break_even"][1] == near(3.0)
    assert quotes["recommended"].tolist() == near([4.0, 3.0, 3.25, 3.25])


@pytest.mark.parametrize("periods", [(7, -1), (3, 2), (0.5, 1)])
def test_a_period_that_the_scenario_lacks_is_refused(price, periods):
    with pytest.raises(InputError, match="period"):
        price(Bids([PORT], [INLAND], first_period=periods[0], last_period=periods[1]))
