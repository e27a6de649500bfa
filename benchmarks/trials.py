"""Whether the interval from a price test holds the true elasticity, and is as wide as promised.

Run as `python -m benchmarks.trials [coverage] [real]`. No fleet is simulated.
"""

import datetime

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, run_parts, show
from fleetsim import Curve, Estimate
from pricing import draw_trial
from pricing.trial import expected_precision
from scenarios import FitSettings, KnownWorld, example, fit
from scenarios.bids.placing import Atlas
from scenarios.shipments import read_shipments

TRIALS = 100
WEEKS = 8
ELASTICITIES = (1.5, 6.0)


def coverage() -> None:
    """The example carrier, with a season and lasting shocks, through the whole of `fit`."""
    carrier, rows = example(), []
    for seed, elasticity in enumerate(np.linspace(*ELASTICITIES, TRIALS)):
        world = KnownWorld(carrier.with_elasticity(elasticity), season=0.25, shock=0.25, seed=seed)
        design = draw_trial(carrier, WEEKS, seed=seed)
        result = fit(
            world.history(design),
            vehicles=carrier.fleet,
            cost_per_mile=carrier.cost_per_mile,
            settings=FitSettings(demand="offered"),
            trial=design,
            trial_start=world.trial_start,
        )
        rows.append(
            _score(result.elasticity, elasticity)
            | {"promised": expected_precision(design, result.drift).margin}
        )
    _show("Made-up tests on the example carrier", rows)


def real() -> None:
    """A broker's real loads, thinned and repriced as a test in their last quarter would have."""
    weeks, change, start = 12, 0.1, datetime.date(2024, 10, 7)
    loads = _plain_loads("broker-2024.csv")
    is_before = loads["date"].dt.date < start
    terms = {
        "vehicles": 60,
        "cost_per_mile": 1.5,
        "settings": FitSettings(markets=40, demand="offered"),
    }
    first = fit(loads[is_before], **terms)
    # A town that first appears in the test is priced with its nearest market.
    towns = fit(loads, **terms).markets
    at = Atlas(first.scenario.locations, first.scenario.unit, first.markets).markets_of(
        *(towns[c] for c in ("place", "lat", "lon"))
    )
    market = pd.Series(first.scenario.locations.names).reindex(at).set_axis(towns["place"])
    ends = pd.MultiIndex.from_arrays([loads[end].map(market) for end in ("origin", "destination")])
    rows = []
    for seed, elasticity in enumerate(np.linspace(*ELASTICITIES, TRIALS // 2)):
        design = draw_trial(first.scenario, weeks, change=change, markets=first.markets, seed=seed)
        table = design.table().set_index(["origin", "destination"])
        factor = np.where(is_before, 1, (table["rate"] / table["today"]).reindex(ends).fillna(1))
        # Loads can be taken away but not added, so the test's weeks shrink as a whole.
        kept = (1 - elasticity * (factor - 1)) / (1 + elasticity * change)
        stays = is_before | (np.random.default_rng([seed, 1]).random(len(loads)) < kept)
        history = loads.assign(revenue=loads["revenue"] * factor)[stays]
        result = fit(history, trial=design, trial_start=start, **terms)
        found = result.trial.model.elasticity(Curve.POWER)
        promised = expected_precision(design, first.drift).margin
        rows.append(_score(found, elasticity) | {"promised": promised})
    _show("Made-up tests on real loads", rows)


def _plain_loads(file: str) -> pd.DataFrame:
    rows = read_shipments(
        SHARED / "data" / "loads" / file, columns={"revenue": "book_price"}, finest=True
    )
    columns = {name: rows.table[name] for name in ("date", "miles", "revenue")}
    return pd.DataFrame({"origin": rows.origin, "destination": rows.destination} | columns)


def _score(found: Estimate | None, truth: float) -> dict[str, float]:
    """A test that gives no estimate counts as a miss."""
    if found is None:
        return {"truth": truth, "covered": 0}
    return {
        "truth": truth,
        "covered": float(found.low <= truth <= found.high),
        "bias": found.mean - truth,
        "error": abs(found.mean - truth),
        "margin": found.margin,
    }


def _show(title: str, rows: list[dict[str, float]]) -> None:
    scores = pd.DataFrame(rows)
    bands = pd.cut(
        scores.pop("truth"),
        [1.5, 3, 4.5, 6],
        labels=["1.5 to 3", "3 to 4.5", "4.5 to 6"],
        include_lowest=True,
    )
    both = pd.concat([scores.assign(truth=bands), scores.assign(truth="all")]).groupby("truth")
    table = both.median().assign(covered=both["covered"].mean(), tests=both.size())
    show(f"{title}: the share covered, and medians", table)


if __name__ == "__main__":
    run_parts(coverage, real)
