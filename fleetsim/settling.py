"""The warm-up that follows the evidence.

A path is played twice with the same scored loads: once as it is, and once from four times as far
back. If the fleet has forgotten its start, the two earn the same on average, and often exactly.
While they differ, the warm-up grows.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.dead_ends import dead_ends
from fleetsim.deadline import out_of_time
from fleetsim.horizon import Horizon, cycle_work
from fleetsim.playing import Paths
from fleetsim.progress import Progress, Update, silent
from fleetsim.statistics import Estimate, is_better
from fleetsim.streams import Keys
from fleetsim.tallies import PROFIT

_STRETCH = 4
_MOST_STRETCHES = 3
# In dispatch decisions: the most for one path's warm-up, and for the longer paths of one test.
_WARM_UP_WORK, _TEST_WORK = 100_000, 2_000_000
# However little happens in a period, it costs as much as this many decisions.
_PERIOD_WORK = 3
_FIRST_LOOK = 16
# One-sided levels. The first look ends a test only where the drift is plain.
_PLAIN, _SIGNIFICANT = 0.0005, 0.01
# A bias of this share of an interval's half-width takes its coverage from 95% to 93%.
_HARMLESS = 0.2
_ROUNDING = 1e-9


def common_paths(*figures: Floats) -> list[Floats]:
    """Figures by path, on the paths that there was time to play for all of them."""
    count = min(each.shape[-1] for each in figures)
    return [each[..., :count] for each in figures]


@dataclass(frozen=True, eq=False)
class Replications:
    """The tallies of some paths, each played at most once after each warm-up.

    Once time has run out, a request gets the paths that there are, but at least two.
    """

    paths: Paths
    keys: Keys
    progress: Progress = silent
    stage: str = "Simulating"
    _played: dict[int, list[Floats]] = field(default_factory=dict)
    _verdicts: dict[int, bool] = field(default_factory=dict)

    def tallies(self, warm_up: int, count: int) -> Floats:
        """Those of the first `count` paths."""
        played = self._played.setdefault(warm_up, [])
        done = sum(map(len, played))
        note = f"after {warm_up:,} cycles of warm-up" if len(self._played) > 1 else ""
        rounds = self.paths.rounds(self.keys[done:count], warm_up)
        while done < count and (done < 2 or not out_of_time()):
            self.progress(Update(self.stage, done, count, note))
            played.append(next(rounds))
            done += len(played[-1])
        return np.concatenate(played)[:count]

    def sufficient_warm_up(self) -> int:
        """The first warm-up that shows no drift, or else the longest that is affordable."""
        warm_up = self._usual
        while _STRETCH * warm_up <= self._longest and self._drifts(warm_up) and not out_of_time():
            warm_up *= _STRETCH
        return warm_up

    def settle(self) -> tuple[int, bool]:
        """The cycles of warm-up to report on, and whether profit has settled."""
        if self._longest == self._usual:
            return self._usual, not dead_ends(self.paths.scenario)
        warm_up = self.sufficient_warm_up()
        if (drifts := self._drifts(warm_up)) or warm_up == self._usual:
            return warm_up, not drifts
        # Where there was drift, some too small for the test to see is likely to be left. If the
        # test has played every path from further back, those cost nothing more.
        is_played = sum(map(len, self._played.get(_STRETCH * warm_up, ()))) == len(self.keys)
        return (_STRETCH * warm_up if is_played else min(2 * warm_up, self._longest)), True

    @property
    def _usual(self) -> int:
        return Horizon.of(self.paths.scenario).warm_up

    @cached_property
    def _longest(self) -> int:
        """The usual warm-up is the only one where no other would help, or could be played."""
        scenario, usual = self.paths.scenario, self._usual
        if dead_ends(scenario) or not scenario.repeats or self.paths.gives_only_profits:
            return usual
        affordable = _WARM_UP_WORK / self._work
        return int(np.clip(affordable, _STRETCH * usual, _STRETCH**_MOST_STRETCHES * usual))

    @property
    def _work(self) -> float:
        return cycle_work(self.paths.scenario) + _PERIOD_WORK * self.paths.scenario.periods

    def _drifts(self, warm_up: int) -> bool:
        if warm_up not in self._verdicts:
            self._verdicts[warm_up] = self._test_drift(warm_up)
        return self._verdicts[warm_up]

    def _test_drift(self, warm_up: int) -> bool:
        """Whether a longer warm-up changes profit, both surely and by enough to matter."""
        longer = Horizon.of(self.paths.scenario, _STRETCH * warm_up)
        most = max(_FIRST_LOOK, int(_TEST_WORK / (self._work * longer.cycles)))
        for look, level in ((_FIRST_LOOK, _PLAIN), (most, _SIGNIFICANT)):
            if out_of_time():
                break
            early = self.tallies(warm_up, min(look, len(self.keys)))[:, PROFIT]
            if out_of_time():
                break
            late = self.tallies(longer.warm_up, len(early))[:, PROFIT]
            early = early[: len(late)]
            drift = Estimate.of(late - early)
            margin = 2 * early.std(ddof=1) / np.sqrt(len(self.keys))
            harmless = _HARMLESS * margin + _ROUNDING * np.abs(early).max()
            if abs(drift.mean) + drift.margin <= harmless:
                break
            differs = is_better(late, early, level) or is_better(early, late, level)
            if differs and abs(drift.mean) > harmless:
                return True
        return False
