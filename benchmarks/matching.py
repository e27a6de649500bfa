"""The figures of docs/matching.md: `python -m benchmarks.matching [PART]...`."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, command, run_parts, show
from fleetsim import Prices, Scenario, evaluate
from policies import train
from pricing import optimize
from scenarios import FitSettings, fit, generate
from scenarios.example_carrier import committed_example
from scenarios.hauled_history import hauled_history
from scenarios.history import as_export
from scenarios.tables import write_csv

PATHS = 100
BROKER = {"revenue": "book_price"}
REAL_FILES = [
    ("dispatch-2025.xlsx", None, 1.8, {}, None),
    ("broker-2024.csv", 60, 1.1, BROKER, 40),
]


def real() -> None:
    """Simulated today against real histories, with default settings."""
    rows = []
    for file, vehicles, cost, columns, markets in REAL_FILES:
        scenario = fit(
            SHARED / "data" / "loads" / file,
            vehicles=vehicles,
            cost_per_mile=cost,
            columns=columns,
            settings=FitSettings(markets=markets),
        ).scenario
        assert scenario.history is not None
        prices = Prices.today(scenario)
        today = evaluate(scenario, prices, train(scenario, prices), PATHS).operations
        rows.append(
            {
                "File": file,
                "Cost per mile": f"{cost:.2f}",
                "Trucks": f"{scenario.fleet}{' (found)' * (vehicles is None)}",
                "Notice": scenario.notice,
                "Refusal cost": f"{scenario.refusal_cost:,.0f}",
                "Loads": f"{today['loads_taken'].mean / scenario.history.loads - 1:+.1%}",
                "Revenue": f"{today['revenue'].mean / scenario.history.revenue - 1:+.1%}",
                "Run empty": f"{today['empty_mile_share'].mean:.0%}",
            }
        )
    show("Simulated today, less the history", rows)


def known_worlds() -> dict[str, Scenario]:
    """Carriers that differ in size, notice and commitment. None is made to haul just 95%."""
    carrier = replace(committed_example(), elasticity_range=None)
    small = replace(carrier, loads=carrier.loads / 4, notice=3, refusal_cost=2000)
    return {
        "The example": carrier,
        "70 trucks, three days' notice": small.with_fleet(70),
        "Refuses more than is assumed": replace(carrier, refusal_cost=400),
        "60 trucks, one day's notice": replace(small, notice=1, refusal_cost=300).with_fleet(60),
    }


def worlds() -> None:
    """Fit and price a messy history of each world, then play the new rates in the true one."""
    rows = []
    for seed, (name, truth) in enumerate(known_worlds().items()):
        history = as_export(hauled_history(truth, seed=seed), seed=seed)
        fitted = fit(history, cost_per_mile=truth.cost_per_mile).scenario
        result = optimize(replace(fitted, elasticity_range=None), replications=PATHS)
        today, new = (
            evaluate(truth, prices, train(truth, prices), PATHS, seed=1)
            for prices in (Prices.today(truth), _in_world(result.prices, fitted, truth))
        )
        figures, true_gain = today.operations, new.cash.gain_over(today.cash)
        rows.append(
            {
                "World": name,
                "Truly hauled": f"{figures['loads_taken'].mean / truth.loads.sum():.1%}",
                "Refusal cost, true": f"{truth.refusal_cost:,.0f}",
                "Inferred": f"{fitted.refusal_cost:,.0f}",
                "Run empty, true": f"{figures['empty_mile_share'].mean:.1%}",
                "Simulated": f"{result.baseline_operations['empty_mile_share'].mean:.1%}",
                "Gain in cash, true": true_gain,
                "Claimed": result.cash.gain,
            }
        )
    show("Fitted with default settings, and priced for the true elasticity", rows)


def _in_world(prices: Prices, fitted: Scenario, truth: Scenario) -> Prices:
    """The fitted lanes' new rates on the true lanes. One that the history missed stays as it is."""
    new = fitted.lane_table().assign(rate=prices.rates[0])
    rates = truth.lane_table().merge(new, how="left")["rate"]
    return Prices.of(truth, rates.fillna(pd.Series(truth.lanes.rate)).to_numpy())


def large_carrier() -> Scenario:
    """115 markets and 1,000 trucks."""
    carrier = generate(115, 7, 1000, lanes=2500, loads=200, miles_per_period=500)
    rate = 1.9 + 260 / np.maximum(carrier.lanes.miles, 100)
    lanes = replace(carrier.lanes, rate=rate, min_rate=0.85 * rate, max_rate=1.15 * rate)
    terms = {"cost_per_mile": 1.25, "notice": 2, "refusal_cost": 500, "period_hours": 24}
    return replace(carrier, lanes=lanes, repeats=True, **terms)


def speed() -> None:
    """`fit` and `optimize` together, unhedged, each in a process of its own."""
    rows = []
    for name, truth in (("The tutorial's", committed_example()), ("Large", large_carrier())):
        with TemporaryDirectory() as scratch:
            file, places, folder, run = (Path(scratch, n) for n in ("h.csv", "p.csv", "S", "R"))
            write_csv(as_export(hauled_history(truth)), file)
            known = truth.locations
            write_csv(
                pd.DataFrame({"place": known.names, "lat": known.lat, "lon": known.lon}), places
            )
            fitting = command(
                "fit", file, "--locations", places, "--cost-per-mile", 1.25, "--out", folder
            )
            pricing = command("optimize", folder, "--hedge", "none", "--out", run)
        rows.append(
            {
                "History": name,
                "Markets": len(known),
                "Trucks": truth.fleet,
                "`fit`, s": round(fitting[0], 1),
                "`optimize`, s": round(pricing[0], 1),
                "Peak GB": round(max(fitting[1], pricing[1]) / 1024, 2),
            }
        )
    show("From a history to rates", rows)


if __name__ == "__main__":
    run_parts(real, worlds, speed)
