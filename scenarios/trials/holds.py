"""The lanes to leave out of a price test, from a list of those under contract."""

import numpy as np
import pandas as pd

from fleetsim import InputError, Scenario
from fleetsim.arrays import Bools
from pricing.quotes.bids import UNPLACED
from scenarios.bids import load_bid_tabs
from scenarios.tables import Notify, Source
from scenarios.tables.names import counted

# Only the ends are wanted, so no doubt about another column should stop the reading.
_UNUSED_ROLES = dict.fromkeys(("miles", "revenue", "rate", "date"), "")


def load_holds(
    source: Source,
    scenario: Scenario,
    *,
    markets: Source | None = None,
    notify: Notify | None = None,
) -> Bools:
    """For each lane, whether a table with an origin and a destination in each row names its ends.

    The table is read as a bid file is, so it may name the towns that `markets` groups.
    """
    tabs, notes = load_bid_tabs(source, scenario, columns=_UNUSED_ROLES, markets=markets)
    for tab in tabs:
        # A contract that is passed over for a typing error would have its rate changed.
        lost = (tab.bids.origin == UNPLACED) | (tab.bids.destination == UNPLACED)
        for at in np.flatnonzero(lost)[:1]:
            problem = tab.remarks[at].replace(", or give its coordinates with --locations", "")
            raise InputError(
                f"{problem} Remove the row if the lane is not in the run",
                tab.sheet.file,
                int(tab.sheet.rows[at]),
            )
        notes += [remark for remark in dict.fromkeys(tab.remarks) if remark]
    place, lanes = scenario.locations.place, scenario.lanes
    ends = np.hstack([(tab.bids.origin, tab.bids.destination) for tab in tabs])
    listed = pd.MultiIndex.from_arrays(list(place[ends]))
    own = pd.MultiIndex.from_arrays([place[lanes.origin], place[lanes.destination]])
    if spare := int((~listed.isin(own)).sum()):
        notes.append(f"The run has no lane for {counted(spare, 'row')} of the lanes to hold.")
    if notify:
        for note in notes:
            notify(note)
    return np.asarray(own.isin(listed))
