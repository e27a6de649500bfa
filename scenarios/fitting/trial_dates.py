"""The days on which a history's prices show that a test's rates were in force."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats

CONVINCING = 8.0
"""A log-likelihood ratio that chance reaches about once in 3,000 times."""


def daily_evidence(rows: pd.DataFrame, uptake: float, days: int) -> Floats:
    """For each day from 0, the log-likelihood ratio of the test's rates over the usual ones.

    Each row has its `day`, its corridor's `step`, and the log of its price over the usual one as
    `charged`. `uptake` is the share of the step that is charged while the test runs.
    """
    rows = rows.dropna(subset="charged")
    shift = uptake * rows["step"]
    charged = rows["charged"] - rows.groupby(rows["day"] // 28)["charged"].transform("mean")
    noise = max(float((charged**2).mean()), 1e-9)
    return np.asarray(np.bincount(rows["day"], shift * (charged - shift / 2) / noise, days), float)


def likeliest_start(evidence: Floats) -> int | None:
    """The first day of the stretch with most evidence, if that is convincing."""
    total = np.append(0.0, evidence.cumsum())
    gain = total - np.minimum.accumulate(total)
    end = int(gain.argmax())
    return end - int(total[end::-1].argmin()) if gain[end] > CONVINCING else None


def overrun(evidence: Floats) -> int:
    """For how many of these days, from the first, the test's rates went on."""
    total = np.append(0.0, evidence.cumsum())
    return int(total.argmax()) if total.max() > CONVINCING else 0
