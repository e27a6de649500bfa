"""Least squares at every location, a batch of paths at a time."""

import numpy as np

from fleetsim.arrays import Floats

# Signals that move together would otherwise take large and opposite weights from noise.
_RIDGE = 0.05


class Regression:
    """Newton steps on a running mean of the signals' products.

    `least_spread[signal]` is the variation below which a signal is taken to say nothing.
    """

    def __init__(self, locations: int, least_spread: Floats) -> None:
        self._least = least_spread**2
        self._products = np.zeros((locations, len(least_spread), len(least_spread)))
        self._weight, self._batches = np.zeros(locations), 0

    def observe(self, signals: Floats, weights: Floats) -> None:
        """Take in `signals[sample, location, signal]`, each with its weight."""
        self._batches += 1
        share, by_location = 2 / (1 + self._batches), signals.transpose(1, 0, 2)
        products = (by_location * weights.T[..., None]).transpose(0, 2, 1) @ by_location
        self._products += share * (products - self._products)
        self._weight += share * (weights.sum(axis=0) - self._weight)

    def step(self, signals: Floats, errors: Floats) -> Floats:
        """By location and signal, the change that best explains these weighted errors."""
        own = np.einsum("lss->ls", self._products)
        ridge = _RIDGE * own + np.maximum(self._weight, 1e-12)[:, None] * self._least
        products = self._products + ridge[..., None] * np.eye(len(self._least))
        slopes = np.einsum("nls,nl->ls", signals, errors)
        return np.asarray(np.linalg.solve(products, slopes[..., None])[..., 0])
