"""How demand answers to price, from quotes won and lost.

On each lane the log-odds of winning are `level − steepness × (price / usual price − 1)`. Levels and
steepnesses are normal across lanes, so a lane with few quotes gets about the common curve. The
fit is penalised quasi-likelihood (Breslow and Clayton, 1993). Vectors are indexed
`[parameter, lane]` and matrices `[parameter, parameter, lane]`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit, ndtri

from fleetsim import Estimate
from fleetsim.arrays import Bools, Floats
from scenarios.fitting.lanes import LaneIndex

FEWEST_OF_EACH = 10
ROUNDS = 12
SPREAD_BOUNDS = Bounds(np.log([0.01, 0.02]), np.log([3.0, 20.0]))
# Wide enough to change no estimate, and there so that perfect separation has a finite answer.
COMMON_PRIOR = np.diag([1 / 10**2, 1 / 100**2])
LEAST_SHARE_OF_COMMON = 0.1
Z = float(ndtri(0.975))


@dataclass(frozen=True, eq=False)
class WinCurves:
    """By lane, at today's rate: the chance of winning, the elasticity and its standard error.

    `overall` is the elasticity of the common curve.
    """

    win_rate: Floats
    elasticity: Floats
    error: Floats
    overall: Estimate


@dataclass(frozen=True, eq=False)
class _Pooled:
    """The posterior, when each lane's likelihood is taken to be normal."""

    lanes: Floats
    covariance: Floats
    common: Floats
    common_covariance: Floats
    likelihood: float


def win_shares(won: Bools, lanes: LaneIndex) -> Floats:
    """Each lane's share of quotes won, drawn toward the whole's, with the total of wins kept."""
    quotes = lanes.total()
    shares = (lanes.total(won) + FEWEST_OF_EACH * won.mean()) / (quotes + FEWEST_OF_EACH)
    return np.asarray(shares * won.sum() / (shares * quotes).sum())


def estimate_curves(premium: Floats, won: Bools, lanes: LaneIndex) -> WinCurves | None:
    """`premium` is each quote's price over its usual one, less 1, or NaN if it has no price.

    The answer is None unless the quotes show beyond chance that higher prices win less.
    """
    priced = ~np.isnan(premium)
    if min((won & priced).sum(), (~won & priced).sum()) < FEWEST_OF_EACH:
        return None
    design = np.stack([priced * 1.0, -np.nan_to_num(premium)])
    parameters, spread = np.zeros((2, len(lanes))), np.log([0.3, 1.0])
    for _ in range(ROUNDS):
        information, evidence = _linearised(parameters, design, won, lanes)
        spread = _most_likely_spread(spread, information, evidence)
        pooled = _pool(spread, information, evidence)
        step, parameters = np.abs(pooled.lanes - parameters).max(), pooled.lanes
        if step < 1e-2:
            break
    common, variance = _elasticity(pooled.common[:, None], pooled.common_covariance[..., None])
    mean, margin = float(common[0]), Z * float(np.sqrt(variance[0]))
    if not mean > margin:
        return None
    by_lane, variance = _elasticity(parameters, pooled.covariance)
    return WinCurves(
        expit(parameters[0]),
        np.maximum(by_lane, LEAST_SHARE_OF_COMMON * mean),
        np.sqrt(variance),
        Estimate(mean, mean - margin, mean + margin),
    )


def _linearised(
    parameters: Floats, design: Floats, won: Bools, lanes: LaneIndex
) -> tuple[Floats, Floats]:
    """Each lane's log-likelihood near the parameters, as `evidence·θ − θ·information·θ / 2`."""
    odds = (parameters[:, lanes.of_load] * design).sum(axis=0)
    chance = expit(odds)
    weight = chance * (1 - chance)
    information = np.array([[lanes.total(weight * a * b) for b in design] for a in design])
    return information, np.array([lanes.total((weight * odds + won - chance) * a) for a in design])


def _most_likely_spread(start: Floats, information: Floats, evidence: Floats) -> Floats:
    def loss(spread: Floats) -> float:
        return -_pool(spread, information, evidence).likelihood

    best = minimize(loss, start, method="Powell", bounds=SPREAD_BOUNDS, options={"xtol": 0.02})
    return np.asarray(best.x)


def _pool(spread: Floats, information: Floats, evidence: Floats) -> _Pooled:
    """The posterior and restricted likelihood, at these log standard deviations across lanes."""
    prior = np.exp(-2 * spread)
    (a, b), (_, d) = information + np.diag(prior)[..., None]
    determinant = a * d - b * b
    covariance = np.array([[d, -b], [-b, a]]) / determinant
    alone = np.einsum("ijl,jl->il", covariance, evidence)
    lean = covariance * prior[None, :, None]
    common_precision = np.einsum("ijl,jkl->ik", information, lean) + COMMON_PRIOR
    common_covariance = np.linalg.inv(common_precision)
    pull = prior * alone.sum(axis=1)
    common = common_covariance @ pull
    fit = (evidence * alone).sum() + common @ pull
    volume = np.log(determinant / prior.prod()).sum() + np.linalg.slogdet(common_precision)[1]
    return _Pooled(
        alone + np.einsum("ijl,j->il", lean, common),
        covariance + np.einsum("ijl,jk,mkl->iml", lean, common_covariance, lean),
        common,
        common_covariance,
        float(fit - volume) / 2,
    )


def _elasticity(parameters: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Steepness times the chance of losing, and its variance by the delta method."""
    win, steepness = expit(parameters[0]), parameters[1]
    gradient = np.array([-steepness * win * (1 - win), 1 - win])
    return steepness * (1 - win), np.einsum("il,ijl,jl->l", gradient, covariance, gradient)
