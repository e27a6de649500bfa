"""Batches of recorded cycles, played side by side."""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.prices import Prices
from fleetsim.sampling import draw_periods
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from fleetsim.workers import in_parallel, slices, worker_count
from policies.learning.paths import starting_supply
from policies.learning.records import Fleets, Records, record_cycle
from policies.period.graph import Functions, moves_of
from policies.period.solvers import Solver, plans_for

# Paths played side by side on the same slopes. It is fixed, so results do not depend on the cores.
BATCH = 8


class BatchSimulator:
    """Plays batches of cycles and records them. Where a scenario repeats, each fleet carries on."""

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
        self._restart()

    def play(self, functions: Functions, means: Floats, haul_values: Floats, keys: Keys) -> Records:
        """A cycle for each of `BATCH` keys. The next call writes over the records."""
        scenario, fleets, moves = self.scenario, self.fleets, moves_of(self.scenario)
        # The first loads of a cycle became known in the one before.
        carried = scenario.notice * scenario.repeats
        fleets.loads[:, :carried] = fleets.loads[:, scenario.periods :][:, :carried].copy()
        if not scenario.repeats:
            self._restart()

        def play_share(share: slice) -> None:
            for path in range(BATCH)[share]:
                loads, supply = fleets.loads[path], fleets.supply[path]
                draw_periods(means, keys[path], carried, loads[carried:][: scenario.periods])
                given = scenario, functions, haul_values, loads, supply, scenario.periods
                plans = plans_for(self.solver, *given)
                record_cycle(moves, functions, haul_values, fleets, plans, self.records, path)

        in_parallel(play_share, slices(BATCH, self.workers), self.workers)
        return self.records

    def _restart(self) -> None:
        self.fleets.supply[:] = self._start
        by_lead = self._start.reshape(-1, len(self.scenario.locations))
        self.fleets.planned[:] = by_lead.cumsum(axis=0).ravel()
