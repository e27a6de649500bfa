"""The rule that picks each period's toll from the usage of those before."""

import math

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.revision.belief import Belief
from pricing.robust.revision.caps import TollCaps

CURIOSITY = 6.0
# Curiosity grows by this much with each period in which the toll stays about where it is.
RESTLESSNESS = 0.08
ABOUT = 0.03
# A step beyond a tenth earns no more credit for what it teaches, since it may lose every driver.
PROBES = np.array([0.9, 1.0, 1.1])
# The share of revenue that a change must promise. It is more when rises are rationed, since a rise
# then uses one up and a cut may be for good.
HURDLE = 0.001
RATIONED_HURDLE = 0.02


class Reviser:
    """An owner who sees only usage. `scale` is the first toll above 0."""

    def __init__(self, caps: TollCaps, scale: float) -> None:
        self.belief = Belief(scale)
        self.rises = 0
        self._caps, self._scale = caps, scale
        self._periods, self._last = 0, math.inf
        self._settled_at, self._settled_for = math.inf, 0

    def observe(self, toll: float, usage: float, trips: float) -> None:
        """Take in one period."""
        self.rises += toll > self._last * (1 + TIE)
        self._periods, self._last, self._scale = self._periods + 1, toll, toll or self._scale
        self._settled_for += 1
        if not math.isclose(toll, self._settled_at, rel_tol=ABOUT):
            self._settled_at, self._settled_for = toll, 0
        self.belief.observe(toll, usage, trips)

    def next_toll(self) -> float:
        """The toll for the coming period."""
        return self._best(self._options(self._caps))

    def binding_cap(self) -> str | None:
        """The name of the cap without which the next toll would have gone further."""
        options = self._options(self._caps)
        toll, free = (
            self._best(options),
            self._best(self._options(TollCaps(prices=self._caps.prices))),
        )
        lows, highs = self._caps.limits(self._last, self.rises)
        if toll == options[-1] and free > min(highs.values()) * (1 + TIE):
            return min(highs, key=highs.__getitem__)
        if toll == options[0] and free < min(toll, max(lows.values())) * (1 - TIE):
            return max(lows, key=lows.__getitem__)
        return None

    def _options(self, caps: TollCaps) -> Floats:
        return caps.options(self._last, self.rises, self._scale)

    def _best(self, options: Floats) -> float:
        revenue = options * self.belief.usage(options)
        probes = self._scale * PROBES
        doubt = np.minimum(
            revenue.std(axis=0), (probes * self.belief.usage(probes)).std(axis=0).max()
        )
        promise = revenue.mean(axis=0) + self._curiosity() * doubt
        left = self._caps.rises_left(self.rises)
        hurdle = HURDLE if left is None else max(HURDLE, RATIONED_HURDLE / (1 + left))
        promise[np.abs(options - self._last) <= TIE * self._last] *= 1 + hurdle
        return float(options[promise.argmax()])

    def _curiosity(self) -> float:
        """The deviations of revenue that a toll is credited with, since trying it also teaches.

        An owner who never probed could stay at a poor toll for good, with nothing to contradict it.
        A probe is cheap where many drivers already stay away, for their savings then vary widely
        and revenue is flat. It is worth less as the record grows, more again after a long spell
        at one toll, and nothing if it cannot be undone.
        """
        if self._caps.is_one_way(self.rises):
            return 0.0
        lost = 1 - float(self.belief.usage(np.array([self._last])).mean())
        return CURIOSITY * lost / math.sqrt(self._periods) + RESTLESSNESS * self._settled_for
