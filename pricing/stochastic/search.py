"""What every search for prices under random loads offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from fleetsim.policy import Policy
from fleetsim.prices import Prices
from pricing.running.loop import Resumable


@dataclass(frozen=True, eq=False)
class Proposal:
    """Prices, the policy that suits them, and how the search came to them.

    `trace` has a row for each test, with at least `paths` (simulated so far, tests included),
    `seconds`, `profit` and `accepted`. Its profits come from the paths that steer the stop, so they
    are not evidence of what the prices earn. A search over several cases has `policy` for the
    first, and `other_policies` for the rest. `rivals` are earlier prices that tested better.
    """

    prices: Prices
    policy: Policy
    trace: pd.DataFrame
    other_policies: Sequence[Policy] = ()
    rivals: Sequence[Prices] = ()


def trace_table(rows: Sequence[Sequence[float]] = ()) -> pd.DataFrame:
    """A trace from rows of paths, seconds, profit and whether the test accepted the prices."""
    kinds = {"paths": int, "seconds": float, "profit": float, "accepted": bool}
    return pd.DataFrame(list(rows), columns=list(kinds)).astype(kinds)


class PriceSearch(Resumable, Protocol):
    """A search for prices and a policy, for random loads."""

    def best(self) -> Proposal:
        """What to hand back if the search ends now. It must leave the search as it is."""
