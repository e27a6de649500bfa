"""A carrier whose truth is known, and the history that it would have round a price test."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import InputError, Prices, Scenario
from fleetsim.arrays import Floats
from fleetsim.errors import require_seed
from pricing.quotes.bids import UNPLACED
from pricing.trial import TrialDesign
from scenarios.bids.placing import Atlas
from scenarios.fitting.settings import require_amount, require_count
from scenarios.history import FIRST_DAY, make_history

SHOCK_WEEKS = 26
"""A shock keeps 1/e of its size after so many weeks."""

_WEEKS_A_YEAR = 52
_SEEDS = 2**32


@dataclass(frozen=True, eq=False)
class KnownWorld:
    """Draws histories from the scenario `truth`, which has `weeks` of them before any test.

    Over a year, all volumes swing by the share `season` either way. Each lane's volume also
    wanders by itself, with `shock` as the standard deviation of its log. With `quotes` there is a
    row for each quote, won or lost.
    """

    truth: Scenario
    weeks: int = 26
    season: float = 0.0
    shock: float = 0.0
    quotes: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        require_count("weeks", self.weeks, least=1)
        require_seed(self.seed)
        for name in ("season", "shock"):
            require_amount(name, getattr(self, name), zero=True)
            if getattr(self, name) > 1:
                raise InputError(f"{name} is {getattr(self, name)}; give a share, as 0.2 for 20%")

    @property
    def trial_start(self) -> datetime.date:
        """The Monday on which a test begins."""
        return pd.Timestamp(FIRST_DAY).date() + datetime.timedelta(weeks=self.weeks)

    def history(self, trial: TrialDesign | None = None) -> pd.DataFrame:
        """The weeks at today's rates, which are the same each time, then those of any `trial`."""
        spans = [(0, self.weeks, Prices.today(self.truth))]
        if trial is not None:
            spans.append((self.weeks, trial.weeks, self.prices(trial)))
        if self.season or self.shock:
            spans = [(first + n, 1, prices) for first, count, prices in spans for n in range(count)]
        levels = self._levels(spans[-1][0] + 1)
        drawn = [self._draw(*span, levels[span[0]]) for span in spans]
        return pd.concat(drawn, ignore_index=True)

    def prices(self, trial: TrialDesign) -> Prices:
        """The true rates, each moved by the share that the trial moves its corridor.

        The trial may be for a fitted scenario, whose lanes and markets differ from the true ones.
        """
        places, lanes = self.truth.locations, self.truth.lanes
        market = Atlas(trial.scenario.locations, trial.scenario.unit, trial.markets).markets_of(
            places.names, places.lat, places.lon
        )
        if (market == UNPLACED).all():
            raise InputError("the trial has none of this scenario's places; give its own scenario")
        ends = pd.MultiIndex.from_arrays([market[lanes.origin], market[lanes.destination]])
        change = trial.corridors.set_index(["origin", "destination"])["change"]
        moves = np.exp(change.reindex(ends, fill_value=0.0).to_numpy())
        return Prices.of(self.truth, self.truth.terms.rate * moves)

    def _levels(self, weeks: int) -> Floats:
        """Volume as a multiple of the truth's, by week and lane."""
        random = np.random.default_rng([self.seed, 1])
        phase, kept = random.random(), np.exp(-1 / SHOCK_WEEKS)
        shocks = self.shock * random.standard_normal((weeks, len(self.truth.lanes)))
        for week in range(1, weeks):
            shocks[week] = kept * shocks[week - 1] + np.sqrt(1 - kept**2) * shocks[week]
        swing = 1 + self.season * np.sin(2 * np.pi * (np.arange(weeks) / _WEEKS_A_YEAR + phase))
        return np.asarray(swing[:, None] * np.exp(shocks - self.shock**2 / 2))

    def _draw(self, first: int, weeks: int, prices: Prices, level: Floats) -> pd.DataFrame:
        demand = replace(self.truth, loads=self.truth.loads * level)
        seed = self.seed + _SEEDS * first
        rows = make_history(demand, days=7 * weeks, quotes=self.quotes, prices=prices, seed=seed)
        return rows.assign(date=rows["date"] + np.timedelta64(7 * first, "D"))
