"""The lanes of a fitted scenario: their lengths, rates, limits and demand curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim import Curve, InputError, Lanes
from fleetsim.arrays import Floats
from fleetsim.network import LaneError
from scenarios.fitting.drift import lane_drift
from scenarios.fitting.elasticity import WinCurves, estimate_curves, win_shares
from scenarios.fitting.lanes import LaneIndex
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.price_response import PriceResponse, price_response
from scenarios.fitting.rates import expected_prices, outliers
from scenarios.fitting.settings import FitSettings
from scenarios.fitting.trial import ObservedTrial

DIGITS = 6


@dataclass(frozen=True, eq=False)
class Demand:
    """`win_rate` is the share of each lane's rows that become loads at today's rate.

    `prices` has each row's own price, or its expected one where that is missing or implausible.
    """

    lanes: Lanes
    win_rate: Floats
    response: PriceResponse
    drift: float | None
    prices: Floats

    @property
    def past_loads(self) -> Floats:
        """By lane, the loads in the history."""
        return self.lanes.history * self.win_rate


def fit_demand(
    loads: pd.DataFrame,
    index: LaneIndex,
    settings: FitSettings,
    trial: ObservedTrial | None,
    ledger: Ledger,
) -> Demand:
    """Price the lanes, and find or assume how their volume answers to price."""
    miles, won = loads["miles"].to_numpy(), loads["won"].to_numpy()
    if not won.any():
        raise InputError("no quote was won, so nothing was hauled; add wins", ledger.sheet.file)
    revenue = _trusted_prices(loads, index, ledger)
    expected = expected_prices(revenue, miles, index, loads["kind"].to_numpy())
    curves = None
    if settings.elasticity is None and not won.all():
        curves = estimate_curves(revenue / expected - 1, won, index)
    curve = Curve[(settings.curve or ("logit" if curves else "power")).upper()]
    response = price_response(curve, settings.elasticity, curves, trial, has_losses=not won.all())
    ledger.notes.append(response.note)
    win_rate = curves.win_rate if curves else win_shares(won, index)
    length = rounded(index.total(miles) / index.total())
    rate = rounded(index.total(expected) / index.total(miles))
    try:
        lanes = _lanes(index, length, rate, curve, curves, response, settings)
    except LaneError as error:
        raise InputError(f"the {error.field} will not do; {error.remedy} (--max-change)") from None
    drift = lane_drift(loads, index, np.log(revenue / expected), float(lanes.elasticity.mean()))
    return Demand(lanes, win_rate, response, drift, np.where(np.isnan(revenue), expected, revenue))


def rounded(values: Floats) -> Floats:
    """To a few significant digits, so that files are easy to read."""
    size = np.floor(np.log10(np.where(values > 0, values, 1.0)))
    scale = 10.0 ** np.clip(DIGITS - 1 - size, 0, 22)
    return np.asarray(np.round(values * scale) / scale)


def _trusted_prices(loads: pd.DataFrame, index: LaneIndex, ledger: Ledger) -> Floats:
    revenue = loads["revenue"].to_numpy()
    unpriced = np.isnan(revenue)
    if unpriced.all():
        raise InputError(
            "no load has a price, so today's rates are unknown; name the column of prices with "
            "--column revenue=HEADER (per load) or --column rate=HEADER (per mile)",
            ledger.sheet.file,
        )
    wild = outliers(revenue, loads["miles"].to_numpy(), index)
    if unpriced.any():
        ledger.notes.append(
            f"{unpriced.sum():,} of {len(loads):,} loads have no price. They count as demand."
        )
    ledger.mend(loads, wild, "an implausible price, ignored")
    return np.where(wild, np.nan, revenue)


def _lanes(
    index: LaneIndex,
    miles: Floats,
    rate: Floats,
    curve: Curve,
    curves: WinCurves | None,
    response: PriceResponse,
    settings: FitSettings,
) -> Lanes:
    unknown = np.full(len(index), np.nan)
    change = np.nan if settings.max_change is None else settings.max_change
    is_logit = curve == Curve.LOGIT
    return Lanes(
        origin=index.origin,
        destination=index.destination,
        miles=miles,
        rate=rate,
        elasticity=rounded(response.elasticity) if response.estimate else response.elasticity,
        curve=np.array(curve),
        shape=rounded(curves.win_rate.clip(1e-3, 1 - 1e-3)) if curves and is_logit else unknown,
        min_rate=(rate * np.maximum(1 - change, 0)).round(12),
        max_rate=(rate * (1 + change)).round(12),
        history=index.total(),
        elasticity_error=rounded(response.error),
    )
