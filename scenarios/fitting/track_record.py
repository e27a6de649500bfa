"""What the real fleet did in a cycle, from the rows that it hauled."""

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Floats
from fleetsim.history import History, MarketHistory
from scenarios.fitting.demand import rounded
from scenarios.fitting.timeline import Timeline


def track_record(
    loads: pd.DataFrame,
    prices: Floats,
    empty_per_load: float | None,
    timeline: Timeline,
    scenario: Scenario,
    scale: float,
) -> History | None:
    """`prices` is what each load paid, or where that is unknown what it would have."""
    hauled = loads["hauled"].to_numpy()
    if not hauled.any():
        return None
    weight = hauled * scale * _times_in_scenario(timeline, scenario.periods)[timeline.phase]
    count, size = weight.sum(), len(scenario.locations)
    totals = [count, weight @ prices, weight @ loads["miles"], count * (empty_per_load or 0)]
    count, revenue, loaded, empty = rounded(np.array(totals)).tolist()
    out, paid = (
        rounded(np.bincount(loads["origin"], each, size).astype(float))
        for each in (weight, weight * prices)
    )
    markets = map(MarketHistory, scenario.locations.labels, out.tolist(), paid.tolist())
    return History(
        count,
        revenue,
        loaded,
        None if empty_per_load is None else empty,
        scenario.fleet,
        tuple(market for market in markets if market.loads),
    )


def _times_in_scenario(timeline: Timeline, periods: int) -> Floats:
    """By phase, what one load of the history counts for. A phase never seen gets the average."""
    exposure = timeline.exposure
    repeats = np.bincount(np.arange(periods) % len(exposure), minlength=len(exposure))
    own = np.divide(repeats, exposure, out=np.zeros(len(exposure)), where=exposure > 0)
    return np.asarray(own + repeats[exposure == 0].sum() / exposure.sum())
