"""Learning a `SpotRule`, and the dispatch policy that suits it, from the same paths.

A path shows, for each lane and period, the share `h` of loads that is hauled and what one more
load on offer is worth. The derivative of profit by the rate is then zero, on any demand curve,
where the rate is the best one at the cost `c` that solves

    h · (revenue − c) = worth − refusal cost

So the rule's costs are fitted to that equation by weighted least squares. Its error is the default
search's derivative in other units, and unlike that, it is also defined at a limit or a kink.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fleetsim.arrays import Floats, Ints
from fleetsim.horizon import Horizon
from fleetsim.prices import Prices
from fleetsim.pricing_rule import SpotPrices
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.adp import ValuePolicy
from policies.learning.batches import BATCH, carry_over
from policies.learning.records import Records
from policies.learning.rents import Rents
from policies.learning.training import Learner
from policies.spot.quoting import SIGNALS, Quotes
from policies.spot.rule import ORIGIN_LEADS, SpotRule, tables_of
from pricing.spot.best_rates import BestRates
from pricing.spot.regression import Regression

# The rents start from trained ones, so they move as if this many paths had been played.
_HEAD_START = 128
_LEAST_WATCHING = 4
# As shares of a load's revenue: the longest step of a usual cost, how far beyond its range a cost
# still matters, and the least variation in a vehicle's worth that is a signal.
_LONGEST_STEP, _BEYOND, _LEAST_WORTH = 0.2, 0.3, 0.01
_LEAST_COUNT_SPREAD = (0.01, 0.05)
# Where few loads are hauled the fit's curvature vanishes, and a step must not grow with that.
_LEAST_HAULED = 0.3


class _Errors(NamedTuple):
    """By path, period and lane."""

    weighted: Floats
    weights: Floats
    full_weights: Floats
    """As if every load were hauled, and no rate were at its limit."""


class RuleLearner:
    """Starts from `fixed` rates and the rents that were trained for them.

    An `anchored` rule learns only how to depart from the fixed rates. Over the loads that are
    hauled, its costs average those at which the fixed rates are best.
    """

    def __init__(
        self,
        scenario: Scenario,
        fixed: Prices,
        rents: Rents,
        seed: int,
        workers: int,
        *,
        anchored: bool,
    ) -> None:
        self.scenario, self.fixed, self.anchored = scenario, fixed, anchored
        periods, leads, size, _ = rents.slopes.shape
        lanes, best = scenario.lanes, BestRates.of(scenario, fixed)
        self._anchors = best.costs_for(fixed.rates)
        self._costs = np.clip(self._anchors, *np.moveaxis(best.cost_range, -1, 0)).mean(axis=0)
        self._shifts, self._hauls = np.zeros((2, *self._costs.shape))
        self._given = {
            "rents": rents.slopes,
            "cost_range": best.cost_range,
            "best_rates": best.rates,
        }
        self._latest = {
            "usual_signals": np.zeros((periods, leads, size, SIGNALS)),
            "origin_weights": np.zeros((min(leads, ORIGIN_LEADS), size, SIGNALS)),
            "destination_weights": np.zeros((size, SIGNALS)),
            "usual_costs": self._costs.copy(),
        }
        self._average = {name: each.copy() for name, each in self._latest.items()}
        self._revenue = lanes.miles * scenario.terms.rate
        spread = np.array([*[_LEAST_WORTH * self._revenue.mean()] * 2, *_LEAST_COUNT_SPREAD])
        self._at_origins = Regression(size, np.tile(spread, min(leads, ORIGIN_LEADS)))
        self._at_destinations = Regression(size, spread)
        arrivals = np.minimum(scenario.lane_periods, leads - 1) * size + lanes.destination
        self._by_origin, self._by_arrival = _sums(lanes.origin, size), _sums(arrivals, leads * size)
        self._worth = np.zeros((BATCH, periods + scenario.notice, len(lanes)))
        self._learner = self._dispatch_learner(rents, seed, workers)
        self._batches, self._watching = 0, max(_LEAST_WATCHING, Horizon.of(scenario).warm_up)

    @property
    def paths(self) -> int:
        """The paths that the rule has learned from."""
        return BATCH * max(0, self._batches - self._watching)

    def learn(self) -> None:
        """Play a batch. The first few only show where the fleet usually stands."""
        scenario, learner, latest = self.scenario, self._learner, self._latest
        # The quoters take the place of both the mean loads and their values.
        records = learner.learn(scenario.loads, scenario.loads)
        by_path = zip(*(quoter.quotes for quoter in learner.simulator.quoters), strict=True)
        quotes = Quotes(*(np.array(each)[:, : scenario.periods] for each in by_path))
        hauled, worth = self._by_pickup(records, learner.simulator.fleets.loads)
        self._batches += 1
        usual = latest["usual_signals"]
        unusual = quotes.signals.reshape(BATCH, *usual.shape) - usual
        usual += 4 / (3 + self._batches) * unusual.mean(axis=0)
        if self._batches > self._watching:
            shifts, recent = quotes.costs - latest["usual_costs"], 4 / (3 + self.paths / BATCH)
            self._shifts += recent * ((hauled * shifts).mean(axis=0) - self._shifts)
            self._hauls += recent * (hauled.mean(axis=0) - self._hauls)
            self._step(unusual.reshape(-1, *usual.shape[1:]), self._errors(quotes, hauled, worth))
        share = 4 / (3 + max(1, self.paths / BATCH))
        for name, average in self._average.items():
            average += share * (latest[name] - average)

    def prices(self, strength: float = 1.0) -> SpotPrices:
        """The rule so far. A `strength` below 1 answers less to the fleet."""
        weights = ("origin_weights", "destination_weights")
        weaker = {name: strength * self._average[name] for name in weights}
        weaker["usual_costs"] = self._average["usual_costs"] + (1 - strength) * self._mean_shift
        return SpotPrices.around(self.fixed, SpotRule(**self._given | self._average | weaker))

    def policy(self) -> ValuePolicy:
        return self._learner.policy()

    @property
    def _mean_shift(self) -> Floats:
        """What the signals add to the cost of a hauled load. Loads are hauled when it is low."""
        return np.asarray(self._shifts / np.maximum(self._hauls, _LEAST_HAULED))

    def _dispatch_learner(self, rents: Rents, seed: int, workers: int) -> Learner:
        stream, values = Stream(seed, Purpose.SEARCH), np.zeros(rents.usual.shape)
        learner = Learner(self.scenario, self.prices(), values, stream, workers)
        trained = {"rents": rents.slopes, "average": rents.slopes, "usual": rents.usual}
        learner.restore(learner.state() | trained | {"n": _HEAD_START})
        tables, quoters = tables_of(self._given | self._latest), learner.simulator.quoters
        quoters[:] = [quoter._replace(rule=tables) for quoter in quoters]
        return learner

    def _by_pickup(self, records: Records, loads: Ints) -> tuple[Floats, Floats]:
        """The share hauled and the worth of one more load, for the loads picked up in this cycle.

        With notice, a record of worth is for loads that may be picked up only in the next.
        """
        scenario, periods = self.scenario, self.scenario.periods
        rows = np.arange(periods) + scenario.notice * scenario.repeats
        for path in self._worth:
            carry_over(scenario, path)
        self._worth[:, rows] = records.worth[:, rows % periods]
        one_more, hauled = (self._worth > 0) / (loads + 1), records.hauled + 0.0
        hauled[:, rows % periods] -= one_more[:, rows]
        return hauled + one_more[:, :periods], self._worth[:, :periods]

    def _errors(self, quotes: Quotes, hauled: Floats, worth: Floats) -> _Errors:
        scenario, lanes = self.scenario, self.scenario.lanes
        costs = quotes.costs + (self._costs - self._latest["usual_costs"])
        errors = hauled * (quotes.revenues - costs) - (worth - scenario.refusal_costs)
        slope = scenario.terms.response(quotes.rates)[1]
        least, most = np.moveaxis(self._given["cost_range"], -1, 0)
        can_move = np.ptp(self._given["best_rates"], axis=-1) > 0
        full = -slope * (scenario.loads * can_move / lanes.miles)
        beyond = np.maximum(0.0, np.maximum(least - costs, costs - most))
        weights = full * np.exp(-beyond / (_BEYOND * self._revenue))
        return _Errors(weights * errors, weights * np.maximum(hauled, _LEAST_HAULED), full)

    def _step(self, unusual: Floats, errors: _Errors) -> None:
        latest, step = self._latest, 48 / (160 + self.paths)
        (samples, _, size, _), leads = unusual.shape, len(latest["origin_weights"])

        def change(regression: Regression, signals: Floats, sums: csr_array) -> Floats:
            weighted, weights = (
                (each.reshape(samples, -1) @ sums).reshape(-1, size) for each in errors[:2]
            )
            regression.observe(signals, weights)
            return step * regression.step(signals, weighted)

        leaving = unusual[:, :leads].transpose(0, 2, 1, 3).reshape(samples, size, -1)
        at_origins = change(self._at_origins, leaving, self._by_origin)
        latest["origin_weights"] += at_origins.reshape(size, leads, -1).transpose(1, 0, 2)
        arriving = unusual.reshape(-1, size, SIGNALS)
        latest["destination_weights"] += change(self._at_destinations, arriving, self._by_arrival)
        curvature = errors.full_weights.sum(axis=0)
        move = errors.weighted.sum(axis=0) / np.where(curvature > 0, curvature, np.inf)
        longest = _LONGEST_STEP * self._revenue
        self._costs += np.clip(2 * step * move, -longest, longest)
        latest["usual_costs"][:] = self._costs
        if self.anchored:
            shift = self._mean_shift
            latest["usual_costs"][:] = np.clip(self._costs + shift, *self._anchors) - shift


def _sums(group: Ints, groups: int) -> csr_array:
    """The matrix that adds up lanes by their `group`."""
    lanes = np.arange(len(group))
    return csr_array((np.ones(len(group)), (lanes, group)), shape=(len(group), groups))
