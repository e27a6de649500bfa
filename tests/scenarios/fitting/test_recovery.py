import numpy as np
import pandas as pd
import pytest

from fleetsim import Curve
from scenarios import FitSettings, fit
from scenarios.history import as_export, make_history


def fitted(history, **settings):
    return fit(
        history, vehicles=50, cost_per_mile=1.1, settings=FitSettings(demand="offered", **settings)
    )


@pytest.mark.parametrize("export", [lambda history: history, as_export])
def test_volumes_and_rates(carrier, export):
    truth = carrier(4, 8)
    scenario = fitted(export(make_history(truth))).scenario
    assert scenario.locations.names == truth.locations.names
    np.testing.assert_allclose(scenario.loads.sum(axis=1), truth.loads.sum(axis=1), 0.07, 0.02)
    weekly = truth.loads.sum(axis=0)
    assert (abs(scenario.loads.sum(axis=0) - weekly) < 4 * np.sqrt(weekly / 25)).all()
    np.testing.assert_allclose(scenario.lanes.rate, truth.lanes.rate, 0.01)
    np.testing.assert_allclose(scenario.lanes.miles, truth.lanes.miles, 0.01)


def test_elasticities_from_quotes(carrier):
    truth = carrier(6, 8)
    result = fitted(make_history(truth, quotes=True))
    lanes, true = result.scenario.lanes, truth.lanes.elasticity
    assert result.scenario.elasticity_source == "estimated"
    assert (lanes.curve == Curve.LOGIT).all()
    assert result.elasticity.low < true.mean() < result.elasticity.high
    assert np.corrcoef(lanes.elasticity, true)[0, 1] > 0.85
    assert 0.7 < np.std((lanes.elasticity - true) / lanes.elasticity_error) < 1.3
    np.testing.assert_allclose(lanes.shape, 0.4, atol=0.03)
    assert result.scenario.loads.sum() == pytest.approx(truth.loads.sum(), 0.02)


def test_quotes_that_show_nothing_leave_the_assumption(carrier):
    history = make_history(carrier(3, 2))
    history["won"] = np.random.default_rng(0).random(len(history)) < 0.5
    scenario = fitted(history).scenario
    assert scenario.elasticity_source == "assumed"
    assert (scenario.lanes.elasticity == 3).all()
    assert scenario.loads.sum() == pytest.approx(history["won"].sum() / 26, 0.02)


def test_thin_lanes_do_better_by_borrowing(carrier):
    truth = carrier(20, 0.03)
    history = make_history(truth, days=91)
    scenario = fitted(history).scenario
    known = truth.lane_table().assign(rate=truth.lanes.rate, loads=truth.loads.sum(axis=0))
    true = scenario.lane_table().merge(known)
    totals = history.groupby(["origin", "destination"])[["revenue", "miles"]].sum()

    def error(estimate, name):
        return np.mean((np.asarray(estimate) / true[name] - 1) ** 2)

    assert error(scenario.lanes.rate, "rate") < 0.5 * error(totals.revenue / totals.miles, "rate")
    loads = scenario.loads.sum(axis=0)
    assert error(loads, "loads") < 0.8 * error(scenario.lanes.history / 13, "loads")
    departures = [
        np.bincount(scenario.lanes.origin, each) for each in (loads, scenario.lanes.history)
    ]
    np.testing.assert_allclose(departures[0] / loads.sum(), departures[1] / len(history), 1e-4)


def test_a_lane_keeps_its_own_weekday():
    weeks = pd.date_range("2025-01-06", periods=20, freq="7D").repeat(5)
    lanes = [("A", "B", weeks), ("A", "C", weeks + pd.Timedelta(days=3))]
    history = pd.concat(
        pd.DataFrame({"date": dates, "origin": start, "destination": end, "miles": 100, "rate": 2})
        for start, end, dates in lanes
    )
    loads = fitted(history).scenario.loads
    np.testing.assert_allclose(loads[[0, 3]], [[5, 0], [0, 5]], atol=0.1)


def test_row_order_does_not_matter(carrier):
    history = as_export(make_history(carrier(6, 0.3), quotes=True))
    one, other = (
        fitted(rows).scenario for rows in (history, history.sample(frac=1, random_state=1))
    )
    assert one.locations.names == other.locations.names
    assert (one.loads == other.loads).all()
    assert (one.lanes.rate == other.lanes.rate).all()
    assert (one.lanes.elasticity == other.lanes.elasticity).all()
