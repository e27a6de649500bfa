"""One fleet of the default search: what it learns, and what its paths show about the prices."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.prices import block_sums
from fleetsim.workers import in_parallel, slices
from policies.bounds.fluid_dual import LaneCurves
from policies.learning.training import Learner
from pricing.stochastic.aim import CURVATURE, blank_slopes
from pricing.stochastic.default_search.price_step import TrialPrices, measure_slopes, refresh


class CaseFleet:
    """The learner's fleet, at a `price` that the search changes in place between batches.

    That price is by block and lane, and relative to `Scenario.todays_rates`.
    """

    def __init__(self, learner: Learner, blocks: Ints, price: Floats, workers: int) -> None:
        scenario, self.workers = learner.scenario, workers
        self.learner, self.curves = learner, LaneCurves.of(scenario)
        self.blocks, self.price = blocks, price
        self.by_period = len(self.curves.curve) > 1
        """Whether the periods of a block answer differently to its price."""
        self.rows = np.arange(scenario.periods) if self.by_period else blocks
        by_row = np.empty((3, self.rows.max() + 1, len(scenario.lanes)))
        self.offer = TrialPrices(by_row[0], by_row[1], by_row[2], np.empty(scenario.loads.shape))

    def learn(self, slopes: Floats) -> None:
        """Learn from a batch of paths, and fill in the slopes of profit that it shows."""
        scenario = self.learner.scenario
        if not self.by_period:
            self._learn_at(self.price, slopes)
            return
        scale = scenario.todays_rates / scenario.terms.rate
        by_period = blank_slopes(1, scenario.loads.shape)[0]
        self._learn_at(self.price[self.blocks] * scale, by_period)
        # Profit and price both change their unit, which cancels in all but the second derivative.
        by_period[CURVATURE] *= scale
        slopes[:] = [block_sums(kind, self.blocks) for kind in by_period]

    def _learn_at(self, price: Floats, slopes: Floats) -> None:
        scenario, offer, workers = self.learner.scenario, self.offer, self.workers
        offer.price[:] = price
        inputs = self.curves, scenario.loads, self.rows
        shares = slices(len(scenario.lanes), workers)
        in_parallel(lambda lanes: refresh(*inputs, offer, lanes.start, lanes.stop), shares, workers)
        haul_values = scenario.haul_values((self.price * scenario.todays_rates)[self.blocks])
        records = self.learner.learn(offer.means, haul_values)
        in_parallel(
            lambda lanes: measure_slopes(*inputs, records, offer, slopes, lanes.start, lanes.stop),
            shares,
            workers,
        )
