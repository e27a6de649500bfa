"""The three rules for a network. A pair that shares no arc is priced as it would be alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.allocation import within_limits
from pricing.robust.history import History
from pricing.robust.network.model import NetworkModel
from pricing.robust.network.search import on_list, search
from pricing.robust.network.traffic import Group, Traffic
from pricing.robust.rules import BEST_ON_HISTORY, MEAN, ROBUST, Rules, best_limits, mean_limits
from pricing.robust.settings import RobustSettings

Limits = Callable[[History], Floats]


@dataclass(frozen=True)
class NetworkRules:
    """`alone` has the rules for one trip."""

    alone: Rules

    @property
    def settings(self) -> RobustSettings:
        return self.alone.settings

    def all(self, traffic: Traffic) -> dict[str, Floats]:
        """The arc tolls of each rule."""
        if len(traffic.pairs) == 1:
            return self.alone.all(traffic.pairs[0])
        tolls = {rule: self._free(traffic) for rule in (ROBUST, BEST_ON_HISTORY, MEAN)}
        for group in traffic.groups():
            for rule, charged in self._group_tolls(traffic, group).items():
                tolls[rule][group.arcs] = charged
        return tolls

    def best_on_history(self, traffic: Traffic) -> Floats:
        """The tolls found to earn most on the history. `all` also tries from the robust ones."""
        if len(traffic.pairs) == 1:
            return self.alone.best_on_history(traffic.pairs[0])
        tolls, prices = self._free(traffic), self.price_array(traffic)
        for group in traffic.groups():
            tolls[group.arcs] = _best_found(group.traffic, prices)
        return tolls

    def arc_prices(self, traffic: Traffic) -> tuple[float, ...] | None:
        """The tolls open to an arc."""
        return self.alone.arc_prices(traffic.pairs[0])

    def price_array(self, traffic: Traffic) -> Floats | None:
        """The same, rising and distinct."""
        prices = self.arc_prices(traffic)
        return None if prices is None else np.unique(prices)

    def _free(self, traffic: Traffic) -> Floats:
        return on_list(np.zeros(traffic.useful_arcs.shape[1]), self.price_array(traffic))

    def _group_tolls(self, whole: Traffic, group: Group) -> dict[str, Floats]:
        if len(group.members) == 1:
            alone = self.alone.all(whole.pairs[group.members[0]])
            return {rule: tolls[group.arcs] for rule, tolls in alone.items()}
        traffic, prices = group.traffic, self.price_array(whole)
        best = _best_found(traffic, prices)
        if self.settings.allocation == "dokka":
            robust = on_list(_shared_out(traffic, robust_limits(self.settings))[0], prices)
        else:
            model = NetworkModel(traffic, self.settings)
            starts = [*_shared_out(traffic, robust_limits(model.settings)), best]
            robust = _evened(traffic, search(model, starts, prices), prices)
        means = (on_list(tolls, prices) for tolls in _shared_out(traffic, mean_limits))
        return {
            ROBUST: robust,
            BEST_ON_HISTORY: max(best, _improved(traffic, robust, prices), key=traffic.revenue),
            MEAN: max(means, key=traffic.revenue),
        }


def robust_limits(settings: RobustSettings) -> Limits:
    """What gives each useful path the robust toll that it would have alone, on no price list."""
    return Rules("closed-form", replace(settings, prices=None)).robust_limits


def _best_found(traffic: Traffic, prices: Floats | None) -> Floats:
    starts = _shared_out(traffic, best_limits)
    return max((_improved(traffic, start, prices) for start in starts), key=traffic.revenue)


def _improved(traffic: Traffic, tolls: Floats, prices: Floats | None) -> Floats:
    allowed = None if prices is None else prices.tolist()
    return _evened(traffic, traffic.improve(on_list(tolls, prices), allowed), prices)


def _shared_out(traffic: Traffic, limits_of: Limits) -> tuple[Floats, Floats]:
    """Two ways from a limit on every pair's paths to arc tolls.

    The first is the paper's programme. In the second each path spreads its limit evenly over its
    arcs, and an arc averages what its paths ask, by how much they could earn.
    """
    limits = [limits_of(pair) for pair in traffic.pairs]
    paths = np.vstack([pair.paths[pair.useful] for pair in traffic.pairs])
    worth = np.concatenate(
        [share * own / len(own) for share, own in zip(traffic.shares, limits, strict=True)]
    )
    asked = np.concatenate(limits) / paths.sum(axis=1)
    spread = (worth * asked) @ paths / np.maximum(worth @ paths, np.finfo(float).tiny)
    published = within_limits(paths, np.concatenate(limits), None)
    return spread if published is None else published, spread


def _evened(traffic: Traffic, tolls: Floats, prices: Floats | None) -> Floats:
    """Arcs that are only ever crossed together share their total, unless a list forbids it."""
    if prices is not None:
        return tolls
    paths = np.vstack([pair.paths for pair in traffic.pairs])
    road = np.unique(paths, axis=1, return_inverse=True)[1].ravel()
    return np.asarray((np.bincount(road, tolls) / np.bincount(road))[road])
