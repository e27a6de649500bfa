"""One fleet of the default search: what it learns, and what its paths show about the prices."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.workers import in_parallel, slices
from policies.bounds.fluid_dual import LaneCurves
from policies.learning.training import Learner
from pricing.stochastic.default_search.price_step import TrialPrices, measure_slopes, refresh


class CaseFleet:
    """The learner's fleet, at a `price` that the search changes in place between batches."""

    def __init__(self, learner: Learner, blocks: Ints, price: Floats, workers: int) -> None:
        scenario, self.workers = learner.scenario, workers
        self.learner, self.blocks, self.curves = learner, blocks, LaneCurves.of(scenario)
        by_block = price, np.empty(price.shape), np.empty(price.shape)
        self.offer = TrialPrices(*by_block, np.empty(scenario.loads.shape))

    def learn(self, slopes: Floats) -> None:
        """Learn from a batch of paths, and fill in the slopes of profit that it shows."""
        scenario, offer, workers = self.learner.scenario, self.offer, self.workers
        inputs = self.curves, scenario.loads, self.blocks
        shares = slices(len(scenario.lanes), workers)
        in_parallel(lambda lanes: refresh(*inputs, offer, lanes.start, lanes.stop), shares, workers)
        haul_values = scenario.haul_values(offer.price * scenario.lanes.rate)[self.blocks]
        records = self.learner.learn(offer.means, haul_values)
        in_parallel(
            lambda lanes: measure_slopes(*inputs, records, offer, slopes, lanes.start, lanes.stop),
            shares,
            workers,
        )
