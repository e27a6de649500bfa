"""Batches of recorded cycles, played side by side."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.prices import Prices
from fleetsim.sampling import draw_periods
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from fleetsim.workers import in_parallel, slices, worker_count
from policies.learning.paths import starting_supply
from policies.learning.records import Fleets, Records, record_cycle
from policies.period.graph import Functions, moves_of
from policies.period.solvers import Solver, plans_for
from policies.spot.rule import quoter_for

# Paths played side by side on the same slopes. It is fixed, so results do not depend on the cores.
BATCH = 8


class BatchSimulator:
    """Plays batches of cycles and records them. Where a scenario repeats, each fleet carries on.

    If the prices follow the built-in rule, each path has one of the `quoters`, whose rates take the
    place of those that `play` is given. Another solver plans whole cycles, so it cannot have them.
    """

    def __init__(
        self,
        scenario: Scenario,
        prices: Prices,
        workers: int | None = None,
        solver: Solver = "compiled",
    ) -> None:
        self.scenario, self.workers, self.solver = scenario, worker_count(workers), solver
        self.records = Records.blank(scenario, BATCH)
        self._start = starting_supply(scenario, prices)
        known = scenario.periods + scenario.notice
        self.fleets = Fleets(
            np.zeros((BATCH, len(self._start)), dtype=np.int64),
            np.zeros((BATCH, len(self._start)), dtype=np.int64),
            np.zeros((BATCH, known, len(scenario.lanes)), dtype=np.int64),
        )
        quoters = (quoter_for(scenario, prices, known) for _ in range(BATCH))
        self.quoters = [quoter for quoter in quoters if quoter and solver == "compiled"]
        self._restart()

    def play(self, functions: Functions, means: Floats, haul_values: Floats, keys: Keys) -> Records:
        """A cycle for each of `BATCH` keys. The next call writes over the records."""
        scenario, fleets, moves = self.scenario, self.fleets, moves_of(self.scenario)
        carried = scenario.notice * scenario.repeats
        for rows in (*fleets.loads, *(each for quoter in self.quoters for each in quoter.quotes)):
            carry_over(scenario, rows)
        if not scenario.repeats:
            self._restart()

        def play_share(share: slice) -> None:
            for path in range(BATCH)[share]:
                loads, supply = fleets.loads[path], fleets.supply[path]
                quoter, key = self.quoters[path] if self.quoters else None, keys[path]
                if quoter is None:
                    draw_periods(means, key, carried, loads[carried:][: scenario.periods])
                values = haul_values if quoter is None else quoter.quotes.haul_values
                given = scenario, functions, values, loads, supply, scenario.periods
                plans = plans_for(self.solver, *given)
                record_cycle(
                    moves, functions, values, fleets, plans, self.records, path, quoter, key
                )

        in_parallel(play_share, slices(BATCH, self.workers), self.workers)
        return self.records

    def _restart(self) -> None:
        self.fleets.supply[:] = self._start
        by_lead = self._start.reshape(-1, len(self.scenario.locations))
        self.fleets.planned[:] = by_lead.cumsum(axis=0).ravel()


def carry_over(scenario: Scenario, rows: Floats | Ints) -> None:
    """Begin a cycle with the rows of its first periods, which became known in the one before."""
    if scenario.repeats and scenario.notice:
        rows[: scenario.notice] = rows[scenario.periods :].copy()
