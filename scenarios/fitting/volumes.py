"""Mean loads by lane and period. Thin lanes lean on their markets, in level and in pattern."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from fleetsim.arrays import Floats, Ints
from scenarios.fitting.lanes import LaneIndex, group_total
from scenarios.fitting.timeline import Timeline

LENGTH_BANDS = 6
ROUNDS = 50
STRONGEST_PRIOR = 1e6


def mean_loads(lanes: LaneIndex, miles: Floats, timeline: Timeline) -> Floats:
    """The mean number of rows in each period of the cycle, a column per lane."""
    seen = timeline.exposure > 0
    usual = _smoothed_counts(lanes, miles) / timeline.exposure.sum()
    pattern = np.ones((len(seen), len(lanes)))
    pattern[seen] = _patterns(lanes, (np.cumsum(seen) - 1)[timeline.phase], timeline.exposure[seen])
    return np.asarray(usual * pattern)


def _smoothed_counts(lanes: LaneIndex, miles: Floats) -> Floats:
    """Counts drawn toward a gravity model, with every market's loads in and out kept as they were.

    The pull is that of a gamma prior, and never more than one standard deviation of the count.
    """
    counts = lanes.total()
    band = np.digitize(miles, np.quantile(miles, np.arange(1, LENGTH_BANDS) / LENGTH_BANDS))
    gravity = _raked(np.ones(len(lanes)), counts, band, lanes.destination, lanes.origin)

    def likelihood(shape: float) -> float:
        """Negative binomial, given that a lane is known only if it had a load."""
        log_none = -shape * np.log1p(gravity / shape)
        terms = gammaln(counts + shape) - gammaln(shape) - counts * np.log(shape + gravity)
        return float((terms + log_none - np.log(-np.expm1(log_none))).sum())

    shape = _most_likely(likelihood)
    posterior = (counts + shape) / (1 + shape / gravity)
    limited = np.clip(
        posterior, np.maximum(counts - np.sqrt(counts), 0.1), counts + np.sqrt(counts)
    )
    return _raked(limited, counts, lanes.destination, lanes.origin)


def _raked(start: Floats, counts: Floats, *groupings: Ints) -> Floats:
    """Iterative proportional fitting: scale until each group's total is that of the counts."""
    targets = [group_total(group, counts) for group in groupings]
    for _ in range(ROUNDS):
        for group, target in zip(groupings, targets, strict=True):
            start = start * target / group_total(group, start)
    return start


def _patterns(lanes: LaneIndex, phase: Ints, exposure: Floats) -> Floats:
    """Each lane's volume by phase over its mean. Lane leans on origin, and origin on network."""
    even = exposure / exposure.sum()
    origins, origin = np.unique(lanes.origin, return_inverse=True)
    network = _shares(np.zeros_like(phase), phase, even[None, :])
    by_origin = _shares(origin[lanes.of_load], phase, network.repeat(len(origins), axis=0))
    return np.asarray((_shares(lanes.of_load, phase, by_origin[origin]) / even).T)


def _shares(group: Ints, phase: Ints, prior: Floats) -> Floats:
    """Each group's share of loads by phase, under the Dirichlet prior that the data support."""
    counts = np.bincount(group * prior.shape[1] + phase, minlength=prior.size).reshape(prior.shape)
    totals = counts.sum(axis=1)
    observed, expected = counts[counts > 0], prior[counts > 0]

    def likelihood(strength: float) -> float:
        cells = gammaln(observed + strength * expected) - gammaln(strength * expected)
        return float(cells.sum() + (gammaln(strength) - gammaln(totals + strength)).sum())

    strength = _most_likely(likelihood)
    # Where the groups differ no more than by chance, they share one pattern exactly.
    if likelihood(strength) < likelihood(STRONGEST_PRIOR) + 1:
        return prior
    return np.asarray((counts + strength * prior) / (totals[:, None] + strength))


def _most_likely(likelihood: Callable[[float], float]) -> float:
    """The strength of a prior, in loads, that makes the data most likely."""
    best = minimize_scalar(
        lambda power: -likelihood(float(np.exp(power))),
        bounds=(0.0, np.log(STRONGEST_PRIOR)),
        options={"xatol": 0.01},
        method="bounded",
    )
    return float(np.exp(best.x))
