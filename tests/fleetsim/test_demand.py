import numpy as np
import pytest

from fleetsim import Curve, InputError, Lanes
from fleetsim.demand import best_price, response

FORMS = [
    (Curve.POWER, 2.0, 1.0),
    (Curve.POWER, 1.3, 2.6),
    (Curve.POWER, 0.8, 0.5),
    (Curve.CONSTANT, 3.0, 1.0),
    (Curve.CONSTANT, 0.7, 1.0),
    (Curve.LOGIT, 3.0, 0.3),
    (Curve.KINKED, 3.0, 1.0),
    (Curve.KINKED, 3.0, 0.0),
]


def volume(curve, elasticity, shape, price):
    return response(int(curve), elasticity, shape, price)[0]


def test_the_power_curve_covers_both_of_the_papers():
    q, k, price = 1.2, 2.5, 1.1
    assert volume(Curve.POWER, 1 / q, 1.0, price) == pytest.approx(-price / q + (1 + q) / q)
    assert volume(Curve.POWER, q * k, k, price) == pytest.approx(1 + q - q * price**k)


@pytest.mark.parametrize(("curve", "elasticity", "shape"), FORMS)
def test_each_curve_has_its_elasticity_at_todays_rate(curve, elasticity, shape):
    assert response(int(curve), elasticity, shape, 1.0) == pytest.approx((1, -elasticity))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("price", [0.6, 1.2])
def test_slopes_match_finite_differences(form, price):
    difference = (volume(*form, price + 1e-6) - volume(*form, price - 1e-6)) / 2e-6
    assert response(int(form[0]), *form[1:], price)[1] == pytest.approx(difference, abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cost", [-2.0, 0.0, 0.5, 0.8, 1.2])
def test_the_best_price_beats_a_grid(form, cost):
    def profit(price):
        return volume(*form, price) * max(0, price - cost)

    best = best_price(int(form[0]), *form[1:], cost, 0.4, 1.3)
    assert 0.4 <= best <= 1.3
    assert profit(best) >= max(map(profit, np.linspace(0.4, 1.3, 901))) - 1e-9


def test_a_load_that_pays_for_itself_may_be_best_given_away():
    # Profit is (21 − 20 × price^0.1) × (price + 0.2): 4.2 at no price, and under 2 at its peak.
    assert best_price(int(Curve.POWER), 2.0, 0.1, -0.05, 0.0, 1.6) > 0.1
    assert best_price(int(Curve.POWER), 2.0, 0.1, -0.2, 0.0, 1.6) == 0


def test_without_limits_a_rate_runs_from_zero_to_where_demand_ends():
    lanes = Lanes([0], [0], 100, 2.0, 2.0)
    assert np.ravel(lanes.limits) == pytest.approx([0, 3])
    assert lanes.response(np.array([3.0]))[0] == 0


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"elasticity": 0}, "give a max_rate"),
        ({"elasticity": 0.9, "curve": Curve.CONSTANT}, "give a max_rate"),
        ({"elasticity": -1}, "0 or more"),
        ({"miles": 0}, "above 0"),
        ({"rate": np.nan}, "above 0"),
        ({"min_rate": 3, "max_rate": 2}, "raise it"),
        ({"curve": Curve.KINKED, "shape": 5}, "between 0 and the one above"),
        ({"miles": [1, 2]}, "one value or 1"),
    ],
)
def test_impossible_lanes_are_refused(fields, remedy):
    with pytest.raises(InputError, match=remedy):
        Lanes([0], [0], **{"miles": 100, "rate": 2, "elasticity": 2} | fields)
