"""Where trucks will be short or spare, if the plan is followed and the usual loads turn up."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from pricing.planning.day import Trucks
from pricing.planning.dispatch import supply_of
from pricing.planning.hauls import Hauls, period_at
from pricing.planning.usual_costs import UsualCosts

_PERIODS = 7


def outlook(
    usual: UsualCosts, known: int, trucks: Trucks, hauls: Hauls, moves: pd.DataFrame
) -> pd.DataFrame:
    """A row per lead and location, in means. `balance` is the trucks there less the loads.

    After the `known` periods, a market expects whatever its listed loads leave of its usual ones.
    Those are hauled as far as the trucks go, and no empty move is made but those of the plan.
    """
    scenario, lanes, size = usual.scenario, usual.scenario.lanes, len(usual.scenario.locations)
    leads = max(_PERIODS, known)
    leads = leads if scenario.repeats else min(leads, scenario.periods - usual.now)
    listed = np.zeros((leads + 1, size), dtype=np.int64)
    np.add.at(listed, (hauls.lead.clip(max=leads), hauls.origin), 1)
    means = scenario.mean_loads(usual.prices.rates)[
        period_at(scenario, usual.now, np.arange(leads))
    ]
    there, expected = supply_of(trucks, leads + 1, size).astype(float), np.zeros((leads, size))

    def send(
        left: Floats, origin: Ints, destination: Ints, arrives: Ints, wanted: Floats
    ) -> Floats:
        """Move as many as there are trucks for, and give the trucks that are left."""
        asked = np.bincount(origin, wanted, size)
        sent = wanted * (left / asked.clip(min=1e-12)).clip(max=1)[origin]
        np.add.at(there, (arrives.clip(max=leads), destination), sent)
        return np.asarray((left - asked).clip(min=0))

    for lead in range(leads):
        planned = moves.loc[moves["lead"] == lead, ["origin", "destination", "arrives"]]
        origin, destination, arrives = planned.to_numpy(np.int64).T
        left = send(there[lead], origin, destination, arrives, np.ones(len(planned)))
        if lead >= known:
            in_all = np.bincount(lanes.origin, means[lead], size)
            expected[lead] = (in_all - listed[lead]).clip(min=0)
            wanted = means[lead] * (expected[lead] / in_all.clip(min=1e-12))[lanes.origin]
            left = send(left, lanes.origin, lanes.destination, lead + scenario.lane_periods, wanted)
        there[lead + 1] += left
    return pd.DataFrame(
        {
            "lead": np.arange(leads).repeat(size),
            "market": np.tile(np.array(scenario.locations.labels, dtype=object), leads),
            "trucks": there[:leads].ravel(),
            "loads_listed": listed[:leads].ravel(),
            "loads_expected": expected.ravel(),
            "balance": (there[:leads] - listed[:leads] - expected).ravel(),
        }
    )
