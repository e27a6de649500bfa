"""Made-up load histories, drawn from a scenario whose truth is known."""

import numpy as np
import pandas as pd

from fleetsim import Curve, InputError, Prices, Scenario
from fleetsim.arrays import Floats, Ints
from fleetsim.demand import responses
from fleetsim.terms import Terms
from scenarios.tables.options import MAX_ROWS

FIRST_DAY = np.datetime64("2025-01-06T00:00:00")
PRICE_SPREAD = 0.08
MILES_SPREAD = 0.03
WIN_RATE = 0.4


def make_history(
    scenario: Scenario,
    *,
    days: int = 182,
    quotes: bool = False,
    prices: Prices | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """The loads on offer over some days from a Monday, at prices scattered round today's rates.

    With `quotes` there is a row for each quote, and a column `won` drawn from the lane's curve.
    `prices` take the place of today's rates.
    """
    random = np.random.default_rng(seed)
    prices = prices or Prices.today(scenario)
    # A price decides whether a quote is won, not whether it is asked for.
    means = (
        scenario.loads / _win_rates(scenario.terms) if quotes else scenario.mean_loads(prices.rates)
    )
    period, lane = _arrivals(means, periods_in(days, scenario, means), random)
    rates = prices.rates[period % scenario.periods, lane]
    history, premium = priced_rows(scenario, period, lane, rates, random)
    if quotes:
        terms = scenario.terms.of_loads(period % scenario.periods, lane)
        curves = terms.curve, terms.elasticity, terms.shape
        chance = _win_rates(terms) * responses(*curves, premium[None, :])[0, 0]
        history["won"] = random.random(len(lane)) < chance
    return in_order(history)


def _win_rates(terms: Terms) -> Floats:
    return np.where(terms.curve == Curve.LOGIT, terms.shape, WIN_RATE)


def period_length(scenario: Scenario) -> float:
    """In seconds. A period of unknown length is a day."""
    return (scenario.period_hours or 24) * 3600


def periods_in(days: int, scenario: Scenario, means: Floats) -> int:
    """The periods of a history that has these mean rows by period and lane."""
    periods = round(days * 86_400 / period_length(scenario))
    if not 1 <= periods <= MAX_ROWS or means.mean(axis=0).sum() * periods > MAX_ROWS:
        raise InputError(f"give enough days for one period, and for at most {MAX_ROWS:,} rows")
    return periods


def priced_rows(
    scenario: Scenario, period: Ints, lane: Ints, rates: Floats, random: np.random.Generator
) -> tuple[pd.DataFrame, Floats]:
    """A row for each load, priced round its rate, and that price over today's."""
    lanes, seconds = scenario.lanes, period_length(scenario)
    times = FIRST_DAY + ((period + random.random(len(lane))) * seconds).astype("m8[s]")
    premium = 1 + PRICE_SPREAD * random.standard_normal(len(lane)).clip(-4, 4)
    today = scenario.terms.of_loads(period % scenario.periods, lane).rate
    premium *= rates / today
    miles = lanes.miles[lane] * (1 + MILES_SPREAD * random.standard_normal(len(lane)).clip(-4, 4))
    names = np.array(scenario.locations.names, dtype=object)
    rows = pd.DataFrame(
        {
            "date": times,
            "origin": names[lanes.origin[lane]],
            "destination": names[lanes.destination[lane]],
            "km" if scenario.unit == "km" else "miles": miles.round(2),
            "revenue": (miles * today * premium).round(2),
        }
    )
    if scenario.locations.equipment:
        rows["equipment"] = np.array(scenario.lane_equipment, dtype=object)[lane]
    return rows, premium


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values("date", kind="stable", ignore_index=True)


def _arrivals(means: Floats, periods: int, random: np.random.Generator) -> tuple[Ints, Ints]:
    """The period and the lane of each arrival, with the scenario's periods repeated as needed."""
    repeats = np.bincount(np.arange(periods) % len(means), minlength=len(means))
    counts = random.poisson(means * repeats[:, None])
    phase, lane = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), means.shape[1])
    return phase + len(means) * random.integers(repeats[phase]), lane


def as_export(history: pd.DataFrame, *, seed: int = 0) -> pd.DataFrame:
    """A made-up history as a dispatch system would export it, with the faults that real ones have.

    It has its own headers, American dates, dollar signs, names in capitals, missing prices, miles
    and places, misplaced decimal points, rows entered twice, a wrong year and a lost week.
    """
    random = np.random.default_rng(seed)
    day = (history["date"] - FIRST_DAY).dt.days
    history = history[(day // 7 != 5) | (day.max() < 70)].reset_index(drop=True)

    def some(share: float) -> "pd.Series[bool]":
        return pd.Series(random.random(len(history)) < share)

    distance = "km" if "km" in history else "miles"
    dates = history["date"].mask(history.index == 3, history["date"] - pd.DateOffset(years=1))
    revenue = history["revenue"].mask(some(0.002), history["revenue"] * 100)
    export = pd.DataFrame(
        {
            "Load #": history.index + 100_001,
            "Pickup Date": dates.dt.strftime("%m/%d/%Y %H:%M"),
            "Ship From": history["origin"].mask(some(0.05), history["origin"].str.upper()),
            "Ship To": history["destination"].mask(some(0.002), ""),
            f"Loaded {distance.title()}": history[distance].round(1).mask(some(0.02)),
            "Linehaul": revenue.map("${:,.2f}".format).mask(some(0.04), "NULL"),
            "Fuel Surcharge": (0.4 * history[distance]).map("${:,.2f}".format),
        }
    )
    if "equipment" in history:
        export["Equipment"] = history["equipment"]
    if "truck" in history:
        export["Booked On"] = history["booked"].dt.strftime("%m/%d/%Y %H:%M")
        export["Truck"] = history["truck"].mask(some(0.005), "")
        export[f"Empty {distance.title()}"] = history["deadhead"]
    if "won" in history:
        export["Outcome"] = np.where(history["won"], "Won", "Lost")
    return export.loc[export.index.repeat(1 + some(0.003))].reset_index(drop=True)
