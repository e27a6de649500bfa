"""Branch and cut, for tolls that are not negative on arcs without capacities.

A branch of the tree allows each pair only some of its routes. It is split in two on whether one
pair uses one arc, and the branch with the highest bound is taken next. The answer of every LP on
the way is handed to the local search, as a place to start from.
"""

import heapq
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from pricing.status import Clock
from pricing.tolls.catalogue import Catalogue
from pricing.tolls.cuts import find_cuts
from pricing.tolls.incumbent import NOISE, Incumbent
from pricing.tolls.pool import leading
from pricing.tolls.preprocessing import Listing
from pricing.tolls.relaxation import Relaxation, Relaxed
from pricing.tolls.search import LocalSearch
from pricing.tolls.separation import LEAST_SHARE, pick_sides
from pricing.tolls.subset import Subset

# Rounds of cuts go on while each closes this share of what is left of a branch's gap.
_ROOT_PROGRESS = 0.005
_PROGRESS = 0.1
# They also go on while the routes left out are worth this many such rounds.
_ROUTES_WORTH = 3
_MOST_ROUNDS = 200
_NEW_ROUTES = 5
# After each LP the search gets a round for so many uses, which takes about twice the LP's time.
_USES_PER_ROUND = 35
# That is halved after so many LPs without a better plan, and goes on shrinking.
_VAIN_TURNS = 200


@dataclass
class _Branch:
    bound: float
    allowed: Bools
    subset: Subset
    progress: float = _PROGRESS

    def __lt__(self, other: "_Branch") -> bool:
        return self.bound > other.bound


class Tree:
    """Lowers the incumbent's bound, which holds at every moment, and improves its plan."""

    def __init__(self, incumbent: Incumbent, listing: Listing, search: LocalSearch) -> None:
        self._incumbent, self._search = incumbent, search
        self._market = market = incumbent.market
        catalogue = Catalogue(market, listing, incumbent.pool, incumbent.limits.cap)
        self._catalogue = catalogue
        self._relaxation = Relaxation(market, catalogue)
        allowed = catalogue.choices()
        price = catalogue.cost + catalogue.passes @ incumbent.plan.tolls
        start = Subset.of(catalogue, self._leading(np.where(allowed, -price, -np.inf)))
        self._open = [_Branch(incumbent.bound, allowed, start, _ROOT_PROGRESS)]
        # The highest bound of all that has been set aside.
        self._closed = 0.0
        self._vain_turns, self._rounds_due = 0, 0.0

    def explore(self, clock: Clock) -> None:
        """Go on until the plan is settled, the time is up or no branch can be split."""
        incumbent = self._incumbent
        incumbent.begin("tree")
        while self._open and not (clock.expired or incumbent.settled):
            branch = heapq.heappop(self._open)
            relaxed = self._tighten(branch, clock)
            if relaxed is None or not self._split(branch, relaxed, clock):
                self._closed = max(self._closed, branch.bound)
            self._report(0)

    def _report(self, in_hand: float) -> None:
        self._incumbent.tighten(max(self._closed, in_hand, *(b.bound for b in self._open[:1])))

    @property
    def _cutoff(self) -> float:
        """The bound below which a branch is not worth exploring."""
        return self._incumbent.plan.profit * (1 + self._incumbent.tolerance / 2) + NOISE / 2

    def _tighten(self, branch: _Branch, clock: Clock) -> Relaxed | None:
        """Add routes and cuts while that pays. Returns the last answer, if it is worth a split."""
        subset, last, relaxed = branch.subset, np.inf, None
        for _ in range(_MOST_ROUNDS):
            if branch.bound <= self._cutoff or clock.expired:
                return None
            if (relaxed := self._relaxation.solve(subset, branch.allowed, clock)) is None:
                return None
            branch.bound = min(branch.bound, relaxed.bound)
            self._report(branch.bound)
            if branch.bound > self._cutoff:
                self._give_search_a_turn(relaxed, clock)
            if branch.bound <= self._cutoff or self._incumbent.settled:
                return None
            hopeless = branch.allowed & (relaxed.route_bounds <= self._cutoff)
            self._closed = max(self._closed, relaxed.route_bounds[hopeless].max(initial=0))
            branch.allowed &= ~hopeless

            enough = branch.progress * (branch.bound - self._cutoff)
            left_out = (branch.bound - relaxed.objective) / _ROUTES_WORTH
            if (
                max(abs(last - relaxed.objective), left_out) < enough
                and _mixed(relaxed.share).any()
            ):
                break
            last, answer = (
                relaxed.objective,
                (relaxed.share, relaxed.tolls, relaxed.paid, relaxed.cost),
            )
            picks = takewhile(lambda _: not clock.expired, pick_sides(self._catalogue, *answer))
            cuts, routes = find_cuts(picks), self._entering(relaxed)
            if not (cuts or len(routes)):
                break
            subset = relaxed.subset.revised(routes, cuts, branch.allowed)
        return relaxed

    def _give_search_a_turn(self, relaxed: Relaxed, clock: Clock) -> None:
        """Its rounds run on spare cores while the next LP is solved."""
        before = self._incumbent.plan.profit
        earned = 1 + len(relaxed.subset.uses) / _USES_PER_ROUND
        self._rounds_due += earned / (1 + self._vain_turns / _VAIN_TURNS)
        rounds, self._rounds_due = divmod(self._rounds_due, 1)
        if rounds:
            taken = np.flatnonzero(relaxed.share > LEAST_SHARE).tolist()
            routes = (self._catalogue.routes[at] for at in taken)
            self._search.follow(relaxed.tolls, routes, int(rounds), clock)
        self._vain_turns = 0 if self._incumbent.plan.profit > before else self._vain_turns + 1

    def _entering(self, relaxed: Relaxed) -> Ints:
        """The routes that the duals value above any that their pair has in the LP."""
        catalogue, held = self._catalogue, relaxed.subset.routes
        values = np.full(len(catalogue.pair), -np.inf)
        values[held] = relaxed.route_bounds[held]
        best_held = catalogue.best_of_pairs(values)[catalogue.pair]
        return self._leading(relaxed.route_bounds, best_held + NOISE)

    def _leading(self, values: Floats, above: Floats | float = -np.inf) -> Ints:
        return leading(values, self._catalogue.pair, above, _NEW_ROUTES)

    def _split(self, branch: _Branch, relaxed: Relaxed, clock: Clock) -> bool:
        """Split on the use whose toll paid is furthest from toll times share, weighed by the arc's
        load. If no use is in doubt, price the routes instead and return False."""
        catalogue, count = self._catalogue, len(self._market.owned)
        share = np.asarray(relaxed.share @ catalogue.uses).reshape(-1, count)
        users = np.asarray(branch.allowed @ catalogue.uses).reshape(-1, count)
        choices = np.bincount(catalogue.pair, branch.allowed)[:, None]
        in_doubt = _mixed(share) & (users > 0) & (users < choices)
        if not in_doubt.any():
            taken = [catalogue.routes[at] for at in np.flatnonzero(relaxed.share > 0.5).tolist()]
            self._incumbent.try_routes(taken, np.empty(0, np.int64), clock)
            return False
        error = np.abs(relaxed.paid - relaxed.tolls * share) * (self._market.volume @ share)
        pair, toll = divmod(int(np.where(in_doubt, error, -1).argmax()), count)
        own, passes = catalogue.pair == pair, catalogue.passes @ (np.arange(count) == toll) > 0
        for barred in (own & passes, own & ~passes):
            allowed = branch.allowed & ~barred
            routes = self._leading(np.where(allowed & own, relaxed.route_bounds, -np.inf))
            subset = relaxed.subset.revised(routes, [], allowed)
            heapq.heappush(self._open, _Branch(branch.bound, allowed, subset))
        return True


def _mixed(share: Floats) -> Bools:
    return (share > LEAST_SHARE) & (share < 1 - LEAST_SHARE)
