"""How one road's revenue answers to the toll, to kappa and to the usage wanted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.moments import Moments
from pricing.robust.nature import GRID_METHODS, Nature, best_toll, nature_of
from pricing.robust.settings import NATURES, RobustSettings

KAPPA_FACTORS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
USAGE_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.98)


@dataclass(frozen=True)
class NatureCurves:
    """Tables with a row for each nature at each point."""

    moments: Moments
    method: str
    settings: RobustSettings

    def by_toll(self, savings: Floats, toll: float) -> pd.DataFrame:
        """Usage and revenue at tolls around `toll`, and as "history" what `savings` would give."""
        tolls = self._tolls_around(toll)
        usage = {name: self._nature(name).usage(tolls) for name in NATURES}
        usage["history"] = 1 - np.searchsorted(np.sort(savings) * (1 + TIE), tolls) / len(savings)
        parts = [
            pd.DataFrame({"nature": name, "toll": tolls, "usage": usage[name]}) for name in usage
        ]
        return _with_revenue(pd.concat(parts, ignore_index=True))

    def by_kappa(self) -> pd.DataFrame:
        """The best toll if the saving varied less, or more."""
        base = self.moments.kappa or self.moments.mean / 100
        # An LP for every toll at every kappa is slow, and tends to the closed form anyway.
        method = "closed-form" if self.method == "lp" else self.method
        rows = []
        for name in NATURES:
            settings = replace(self.settings, nature=name)
            for kappa in base * np.array(KAPPA_FACTORS):
                nature = nature_of(replace(self.moments, kappa=kappa), method, settings)
                best = best_toll(nature, self.settings.usage, self.settings.prices)
                rows.append((name, kappa, *best))
        return _with_revenue(pd.DataFrame(rows, columns=["nature", "kappa", "toll", "usage"]))

    def by_usage(self) -> pd.DataFrame:
        """The highest toll for each level of usage: the conditional value-at-risk form."""
        natures = {name: self._nature(name) for name in NATURES}
        rows = [
            (name, wanted, *best_toll(nature, wanted, self.settings.prices))
            for name, nature in natures.items()
            for wanted in USAGE_LEVELS
        ]
        columns = ["nature", "wanted_usage", "toll", "usage"]
        return _with_revenue(pd.DataFrame(rows, columns=columns))

    def _nature(self, name: str) -> Nature:
        return nature_of(self.moments, self.method, replace(self.settings, nature=name))

    def _tolls_around(self, toll: float) -> Floats:
        mean, spread = self.moments.mean, max(self.moments.deviation, self.moments.mean / 50)
        bottom = max(0.0, min(toll, mean) - 3 * spread)
        top = max(toll + spread, mean + 2 * spread)
        tolls = np.linspace(bottom, top, 151)
        if self.method in GRID_METHODS:
            tolls = self.moments.saving_grid(self.settings.prices)
        return np.union1d(tolls[(tolls >= bottom) & (tolls <= top)], [toll])


def _with_revenue(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(revenue=table["toll"] * table["usage"])
