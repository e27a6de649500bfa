"""Today's rate for a haul that is not a lane, or not of its lane's length."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fleetsim.arrays import Floats, Ints
from fleetsim.scenario import Scenario

# A market's own effect gets half the weight once this many average lanes speak for it.
_MARKET_LANES = 2.0
# Keeps the taper near zero where all lanes are of about one length.
_TAPER_PENALTY = 0.05
# A kind of equipment has a level of its own, however few its lanes.
_KIND_PENALTY = 0.01


@dataclass(frozen=True, eq=False)
class GoingRates:
    """The logarithm of the rate per mile, as a line in that of length plus an effect for each end.

    `taper` is the line's slope: long hauls pay less per mile, but never less in all. The effect of
    `leaving` a location includes that of its equipment. `by_period` is how today's rates stand in
    each period, as a multiple of their average.
    """

    level: float
    taper: float
    leaving: Floats
    arriving: Floats
    by_period: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "GoingRates":
        """Ridge regression on today's rates. Busy lanes count for more."""
        lanes, size = scenario.lanes, len(scenario.locations)
        weight = np.sqrt(scenario.loads.sum(axis=0)) + 1e-9
        weight /= weight.mean()
        length, rate = np.log(lanes.miles), np.log(scenario.todays_rates)
        usual_length, usual_rate = weight @ length / len(lanes), weight @ rate / len(lanes)
        markets = sparse.eye_array(size, format="csr") / np.sqrt(_MARKET_LANES)
        lengths = sparse.csr_array((length - usual_length)[:, None] / np.sqrt(_TAPER_PENALTY))
        kinds = _kind_indicators(scenario) / np.sqrt(_KIND_PENALTY)
        ends = [markets[lanes.origin], markets[lanes.destination]]
        design = sparse.hstack([lengths, *ends, sparse.csr_array(kinds[lanes.origin])])
        root = np.sqrt(weight)
        found = lsqr(sparse.diags_array(root) @ design, root * (rate - usual_rate), damp=1.0)[0]
        taper = float(np.clip(found[0] / np.sqrt(_TAPER_PENALTY), -1.0, 0.0))
        leaving, arriving = found[1 : 1 + 2 * size].reshape(2, size) / np.sqrt(_MARKET_LANES)
        leaving += kinds @ found[1 + 2 * size :]
        above = np.broadcast_to(
            scenario.terms.rate / scenario.todays_rates - 1, scenario.loads.shape
        )
        by_period = 1 + np.average(above, axis=1, weights=scenario.loads + 1e-12)
        return cls(float(usual_rate - taper * usual_length), taper, leaving, arriving, by_period)

    def rate(self, origin: Ints, destination: Ints, miles: Floats) -> Floats:
        """The rate per mile that such hauls would have today, in the average period."""
        ends = self.leaving[origin] + self.arriving[destination]
        return np.asarray(np.exp(self.level + ends) * miles**self.taper)


def _kind_indicators(scenario: Scenario) -> Floats:
    """A row per location and a column per kind of equipment, or no column if there is only one."""
    count = len(scenario.locations.kinds)
    return np.eye(count, count if count > 1 else 0)[scenario.locations.kind]
