"""How many periods ahead the fleet knows of its loads."""

import numpy as np
import pandas as pd

from fleetsim.scenario_checks import MAX_NOTICE
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import MINUTES, FitSettings
from scenarios.fitting.timeline import FIRST_MONDAY
from scenarios.tables.names import counted, quoted

FREIGHT_NOTICE_DAYS = 2
LEAST_BOOKED = 0.5


def infer_notice(
    loads: pd.DataFrame, header: str | None, settings: FitSettings, ledger: Ledger, *, in_town: bool
) -> int:
    """The median wait from the booking under `header` to the pickup, or else what is usual."""
    period = settings.period_minutes
    if header and (periods := _median_wait(loads, period)) is not None:
        basis = f"the median by {quoted(header)}"
    elif in_town:
        periods, basis = 0, "as is assumed for trips in town"
    else:
        periods = FREIGHT_NOTICE_DAYS * MINUTES["day"] // period
        basis = f"since freight is assumed to be booked {FREIGHT_NOTICE_DAYS} days ahead"
    if periods > MAX_NOTICE:
        periods, basis = (
            MAX_NOTICE,
            f"which is the limit and is slow to price ({periods:,} {basis})",
        )
    ahead = f"{counted(periods, 'period')} before their pickup" if periods else "only at pickup"
    ledger.notes.append(f"Loads are known {ahead}, {basis}; --notice changes that.")
    return periods


def _median_wait(loads: pd.DataFrame, period: int) -> int | None:
    """A booking that was typed in after its pickup gave no notice."""
    booked = loads[loads["booked"].notna()]
    if len(booked) < LEAST_BOOKED * len(loads) or loads["days_a_date"].iloc[0] > 1:
        return None
    pickup, booking = (
        (booked[name].to_numpy("M8[m]") - FIRST_MONDAY).astype(np.int64) // period
        for name in ("time", "booked")
    )
    return int(np.median(np.maximum(pickup - booking, 0)))
