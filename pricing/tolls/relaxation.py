"""The LP in which a pair may mix its routes, on the few routes and cuts that matter at a time.

Its variables are the tolls, each pair's cheapest cost, the toll paid in each use, and each route's
share. The bound is worked out afresh from the LP's duals, over every route allowed. So it holds
for the routes that were left out, and does not rest on the solver's tolerances.
"""

from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetsim.arrays import Bools, Floats
from fleetsim.errors import SolverError
from pricing.solvers import LinearProgram, Outcome, Solution
from pricing.status import Clock
from pricing.tolls.catalogue import Catalogue
from pricing.tolls.cuts import fares_of
from pricing.tolls.market import Market
from pricing.tolls.model import Model, grouped
from pricing.tolls.separation import PAID, UNPAID
from pricing.tolls.subset import Subset

# Each LP is a few pivots from the last, too few to repay steepest-edge weights.
_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
# A toll-free route that is not allowed stays in at a fine, so that the LP always has an answer.
_FINE = 100
# The fares of all the cuts in a tree would fill the memory, so only the latest are kept.
_KEPT_FARES = 40_000_000
_LEAST_KEPT_CUTS = 2000


class Relaxed(NamedTuple):
    """An LP's answer. Costs are counted from each pair's toll-free one."""

    subset: Subset
    objective: float
    tolls: Floats
    cost: Floats
    paid: Floats
    share: Floats
    bound: float
    route_bounds: Floats
    """For each route, the bound on the plans that take it."""


class Relaxation:
    """Solves the LP on any subset of a catalogue's routes and of the cuts."""

    def __init__(self, market: Market, catalogue: Catalogue) -> None:
        self._market, self._catalogue = market, catalogue
        self._least = market.cheapest_untolled - market.free_cost
        outlay = catalogue.cost + catalogue.passes @ market.operating_cost
        # An unlisted pair is taken to leave the owner all that it pays above its least outlay.
        least_outlay = market.cheapest(market.weights(market.operating_cost)) - market.free_cost
        outlay = np.where(catalogue.unlisted[catalogue.pair], least_outlay[catalogue.pair], outlay)
        self._earn = -market.volume[catalogue.pair] * outlay
        kept = max(_KEPT_FARES // int(np.diff(catalogue.first).max()), _LEAST_KEPT_CUTS)
        self._fares = lru_cache(kept)(partial(fares_of, catalogue))

    def solve(self, subset: Subset, allowed: Bools, clock: Clock) -> Relaxed | None:
        """The answer on this subset; None if time runs out or the solver fails."""
        pairs, count = self._market.pairs, len(self._market.owned)
        picked = np.array([cut.picked for cut in subset.cuts], float).reshape(-1, 2, count)
        model = self._write(subset, picked, allowed)
        program = model.build(_OPTIONS)
        program.set_basis(subset.columns.standing, subset.rows.standing)
        # A basis from another LP can be too nearly singular, and then a fresh start succeeds.
        solution = _optimum(program, clock) or _optimum(program := model.build(), clock)
        if solution is None:
            return None
        ends = np.cumsum([count, pairs, len(subset.uses)])
        tolls, cost, paying, taken = np.split(solution.values, ends)
        paid, share = np.zeros((pairs, count)), np.zeros(len(allowed))
        paid.flat[subset.uses], share[subset.routes] = paying, taken
        bounds = self._bounds(subset, picked, solution.duals, allowed)
        solved = subset.with_basis(*program.basis())
        return Relaxed(solved, solution.objective, tolls, cost, paid, share, *bounds)

    def _write(self, subset: Subset, picked: Floats, allowed: Bools) -> Model:
        market, catalogue, model = self._market, self._catalogue, Model()
        routes, cuts, pairs = subset.routes, subset.cuts, market.pairs
        user, toll = np.divmod(subset.uses, len(market.owned))
        pair, ceiling = catalogue.pair[routes], catalogue.ceiling[toll]
        fined = ~allowed[routes] & (routes == catalogue.toll_free[pair])
        earn = self._earn[routes] - _FINE * market.simple_bound * fined

        tolls = model.variables(len(market.owned), high=catalogue.ceiling)
        cost = model.variables(pairs, market.volume, self._least, 0)
        paid = model.variables(len(toll), high=ceiling)
        share = model.variables(len(routes), earn, high=allowed[routes] | fined)

        spent = (share, grouped(pair, pairs, catalogue.cost[routes])), (paid, grouped(user, pairs))
        model.require(*spent, (cost, -1), low=0, high=np.where(catalogue.unlisted, np.inf, 0))
        model.require((share, grouped(pair, pairs)), low=1, high=1)

        capped = catalogue.capped[routes].tocoo()
        places = (np.searchsorted(subset.uses, capped.col), capped.row)
        shape = (len(toll), len(routes))
        caps = sparse.coo_array((-capped.data, places), shape=shape)
        ceilings = sparse.coo_array((ceiling[places[0]], places), shape=shape)
        model.require((paid, 1), (share, caps), high=0)
        model.require((paid, 1), (tolls[toll], -1), high=0)
        model.require((tolls[toll], 1), (paid, -1), (share, ceilings), high=ceiling)

        chooser = np.array([cut.chooser for cut in cuts], np.int64)
        first = np.searchsorted(routes, catalogue.first).tolist()
        own = routes - catalogue.first[pair]
        extra = np.zeros((len(cuts), len(routes)))
        for fares, cut in zip(extra, cuts, strict=True):
            span = slice(first[cut.chooser], first[cut.chooser + 1])
            fares[span] = self._fares(cut).extra[own[span]]
        row, col = np.nonzero(picked[:, UNPAID] - picked[:, PAID])
        use = chooser[row] * len(tolls) + col
        held = np.isin(use, subset.uses)
        row, col, use = row[held], col[held], np.searchsorted(subset.uses, use[held])
        entries = (picked[row, UNPAID, col] - picked[row, PAID, col], (row, use))
        model.require(
            (cost[[cut.follower for cut in cuts]], 1),
            (tolls, -picked[:, UNPAID]),
            (paid, sparse.coo_array(entries, shape=(len(cuts), len(paid)))),
            (share, -extra),
            high=[self._fares(cut).usual for cut in cuts],
        )
        return model

    def _bounds(
        self, subset: Subset, picked: Floats, duals: Floats, allowed: Bools
    ) -> tuple[float, Floats]:
        """Charge every row at its dual, but for those within one pair: it takes one route, and
        pays up to that route's caps. What is left is solved by inspection."""
        market, catalogue, cuts = self._market, self._catalogue, subset.cuts
        spending = duals[: market.pairs]
        spending = np.where(catalogue.unlisted, np.minimum(spending, 0), spending)
        limiting = np.maximum(duals[2 * market.pairs :], 0)
        _, *by_use, by_cut = np.split(limiting, len(subset.uses) * np.arange(1, 4))
        under_toll, over_toll = np.zeros((2, market.pairs, len(market.owned)))
        under_toll.flat[subset.uses], over_toll.flat[subset.uses] = by_use

        per_toll = (under_toll - over_toll).sum(axis=0) + by_cut @ picked[:, UNPAID]
        per_cost = market.volume + spending
        per_paid = over_toll - under_toll - spending[:, None]
        per_route = self._earn - spending[catalogue.pair] * catalogue.cost
        per_route -= catalogue.uses @ (over_toll * catalogue.ceiling).ravel()
        bound = over_toll.sum(axis=0) @ catalogue.ceiling
        for at in np.flatnonzero(by_cut).tolist():
            cut, dual = cuts[at], by_cut[at]
            bound += dual * self._fares(cut).usual
            per_cost[cut.follower] -= dual
            per_paid[cut.chooser] += dual * (picked[at, PAID] - picked[at, UNPAID])
            per_route[catalogue.span(cut.chooser)] += dual * self._fares(cut).extra
        per_route += catalogue.capped @ np.maximum(per_paid, 0).ravel()
        per_route[~allowed] = -np.inf
        best = catalogue.best_of_pairs(per_route)
        bound += np.maximum(per_toll, 0) @ catalogue.ceiling + np.minimum(per_cost, 0) @ self._least
        bound += best.sum()
        return float(bound), bound + per_route - best[catalogue.pair]


def _optimum(program: LinearProgram, clock: Clock) -> Solution | None:
    with suppress(SolverError):
        if (solution := program.solve(clock.remaining)).outcome is Outcome.OPTIMAL:
            return solution
    return None
