"""Which elasticity a fit writes, and how far off it may be: by a test, by quotes, or assumed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetsim import Curve, Estimate
from fleetsim.arrays import Floats
from fleetsim.scenario_checks import MAX_ELASTICITY_MULTIPLE
from scenarios.fitting.elasticity import WinCurves, Z
from scenarios.fitting.settings import ASSUMED_ELASTICITY
from scenarios.fitting.trial import ObservedTrial

ASSUMED_RANGE = (0.5, 2.0)
LEAST_ELASTICITY = 0.1
"""A test may put the elasticity at 0 or below by chance, and no rates can be found for that."""


@dataclass(frozen=True, eq=False)
class PriceResponse:
    """The `elasticity` and its standard `error`, for each lane or for all, and a `note` on them.

    `estimate` is None where it is assumed. `range` is the scenario's `elasticity_range`.
    """

    elasticity: Floats
    error: Floats
    estimate: Estimate | None
    range: tuple[float, float] | None
    note: str


def price_response(
    curve: Curve,
    given: float | None,
    curves: WinCurves | None,
    trial: ObservedTrial | None,
    *,
    has_losses: bool,
) -> PriceResponse:
    """A test comes before quotes, since chance and not the sales desk chose its prices."""
    if given is not None:
        return _as_asked(given)
    otherwise = _from_quotes(curves) if curves else _by_default(has_losses=has_losses)
    if trial is None:
        return otherwise
    found = trial.model.elasticity(curve, float(curves.win_rate.mean()) if curves else math.nan)
    if found is not None and _is_telling(found):
        return _from_trial(found, curves, has_losses=has_losses)
    kept = otherwise.note if curves else f"The elasticity stays an assumed {ASSUMED_ELASTICITY:g}."
    return replace(otherwise, note=f"{_why_not(found, trial)} {kept}")


def _assumed(elasticity: float, note: str) -> PriceResponse:
    multiples = ASSUMED_RANGE if elasticity else None
    return PriceResponse(np.array(elasticity), np.array(np.nan), None, multiples, note)


def _as_asked(elasticity: float) -> PriceResponse:
    """The user's figure is most often a guess too, and to trust a wrong one costs the most."""
    low, high = (elasticity * multiple for multiple in ASSUMED_RANGE)
    doubt = (
        f" The scenario allows that it may really be from {low:g} to {high:g}. If you are sure of "
        "it, remove elasticity_range from scenario.toml."
    )
    note = f"Assumed an elasticity of {elasticity:g}, as asked."
    return _assumed(elasticity, note + doubt if elasticity else note)


def _by_default(*, has_losses: bool) -> PriceResponse:
    why = (
        "The quotes do not show beyond chance that higher prices win less"
        if has_losses
        else "Hauled loads cannot show how demand answers to price"
    )
    return _assumed(
        ASSUMED_ELASTICITY,
        f"{why}, so the elasticity is an assumption: {ASSUMED_ELASTICITY:g}% of volume lost "
        "for 1% more price. --elasticity changes it, and `fleetsim trial` measures it.",
    )


def _from_quotes(curves: WinCurves) -> PriceResponse:
    note = (
        f"Estimated an elasticity of {curves.overall} from quotes won and lost. It is too low "
        "if you quote higher when you know that a customer will pay."
    )
    overall = curves.overall
    return PriceResponse(curves.elasticity, curves.error, overall, _multiples(overall), note)


def _from_trial(found: Estimate, curves: WinCurves | None, *, has_losses: bool) -> PriceResponse:
    """The test sets the level. Any quotes still say which lanes are the more sensitive."""
    mean, low = (max(value, LEAST_ELASTICITY) for value in (found.mean, found.low))
    estimate = Estimate(mean, low, found.high)
    relative = curves.elasticity / curves.overall.mean if curves else np.array(1.0)
    note = f"The price test puts the elasticity at {mean:.2f}, with {_interval(estimate)}."
    if found.low <= 0:
        note += " It does not show beyond chance that a higher rate loses any loads."
    if not has_losses:
        note += " That is too low if the history leaves out many loads that you turned down."
    error = relative * estimate.margin / Z
    return PriceResponse(relative * mean, error, estimate, _multiples(estimate), note)


def _is_telling(found: Estimate) -> bool:
    """Whether an interval shows that price matters, or is narrower than the assumed range."""
    assumed_width = ASSUMED_ELASTICITY * (ASSUMED_RANGE[1] - ASSUMED_RANGE[0])
    is_bounded = LEAST_ELASTICITY < found.high < math.inf
    return is_bounded and (found.low > 0 or found.high < assumed_width)


def _why_not(found: Estimate | None, trial: ObservedTrial) -> str:
    if trial.model.uptake.low <= 0:
        return (
            "The prices are too few or too scattered to show whether the test's rates were used, "
            "so the test gives no elasticity."
        )
    if found is not None and found.high <= LEAST_ELASTICITY:
        return (
            "In the price test the dearer lanes lost no loads to speak of, or even gained some. "
            "Check that the history has the loads that you turned down."
        )
    reach = f": it gives {_interval(found)}" if found and math.isfinite(found.margin) else ""
    return (
        f"The price test has too few loads or lanes to narrow the elasticity{reach}. A longer one, "
        "or a larger --change, would show more."
    )


def _interval(estimate: Estimate) -> str:
    return f"a 95% interval from {estimate.low:.2f} to {estimate.high:.2f}"


def _multiples(estimate: Estimate) -> tuple[float, float]:
    """Rounded outward, to be easy to read."""
    low, high = (1000 * end / estimate.mean for end in (estimate.low, estimate.high))
    return max(math.floor(low), 1) / 1000, min(math.ceil(high) / 1000, MAX_ELASTICITY_MULTIPLE)
