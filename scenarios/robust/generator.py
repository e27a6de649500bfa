"""The random parallel networks of Dokka et al., section 6.2."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats
from fleetsim.errors import require_choice

MOST_CELLS = 10_000_000

# The ranges are the paper's Table 1. It does not give the scale at which it tries whole-number
# tolls; the factor of 100 brings each family to the size of its normal costs.
_FAMILIES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "beta": lambda rng, size: 100 * rng.beta(rng.uniform(2, 5), rng.uniform(2, 5), size),
    "gamma": lambda rng, size: 100 * rng.gamma(rng.uniform(1, 3), rng.uniform(1 / 5, 1 / 3), size),
    "lognormal": lambda rng, size: (
        100 * rng.lognormal(rng.uniform(0.1, 0.3), rng.uniform(0.1, 0.3), size)
    ),
    "normal": lambda rng, size: rng.normal(rng.uniform(90, 110), rng.uniform(10, 30), size),
}
DISTRIBUTIONS = (*_FAMILIES, "mixed")


def generate_robust(
    *, distribution: str = "mixed", routes: int = 5, observations: int = 50, seed: int = 0
) -> pd.DataFrame:
    """A history of independent toll-free routes, each with random parameters of its own.

    With "mixed" each route also draws its family. More observations extend the same history.
    """
    require_choice("distribution", distribution, DISTRIBUTIONS)
    if min(routes, observations) < 1 or routes * observations > MOST_CELLS or seed < 0:
        raise InputError(
            f"give at least one route and one observation, at most {MOST_CELLS:,} times in all, "
            "and a seed from 0 up"
        )
    columns = {}
    for number, rng in enumerate(np.random.default_rng(seed).spawn(routes), start=1):
        family = rng.choice(list(_FAMILIES)) if distribution == "mixed" else distribution
        columns[f"route_{number}"] = np.maximum(_FAMILIES[family](rng, observations), 0.0)
    return pd.DataFrame(columns).round(4)
