"""The figures of docs/hedging.md: `python -m benchmarks.hedging [--brief] [PART]...`."""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common import SHARED, run_parts, show
from fleetsim import Evaluation, Prices, Scenario, evaluate
from policies import train
from pricing import FleetResult, SearchSettings, draw_trial, explain, optimize
from scenarios import FitSettings, KnownWorld, example, fit, generate
from scenarios.demo import fitted_example
from scenarios.example_carrier import committed_example
from scenarios.hauled_history import hauled_history
from scenarios.history import as_export

# The search runs fleets at the first, the third and the last.
MULTIPLES = (0.5, 0.7, 1.0, 1.4, 2.0)
FRESH_SEED, FRESH_PATHS = 7, 40
TRUE_ELASTICITIES, TRIAL_WEEKS, TRIAL_CHANGE = (1.5, 3.0, 6.0), 8, 0.05
LOADS = SHARED / "data" / "loads"
BRIEF = partial(optimize, settings=SearchSettings(max_paths=512, test_paths=32), replications=40)
search = BRIEF if "--brief" in sys.argv else optimize


def demo() -> None:
    _across_the_range("Demo", fitted_example())


def tutorial() -> None:
    history = as_export(hauled_history(committed_example()))
    _across_the_range("Tutorial", fit(history, vehicles=250, cost_per_mile=1.25).scenario)


def dispatch() -> None:
    fitted = fit(LOADS / "dispatch-2025.xlsx", vehicles=50, cost_per_mile=1.1)
    _across_the_range("Dispatch workbook", fitted.scenario)


def broker() -> None:
    how = {"columns": {"revenue": "book_price"}, "settings": FitSettings(markets=40)}
    fitted = fit(LOADS / "broker-2024.csv", vehicles=60, cost_per_mile=1.1, **how)
    _across_the_range("Broker's file", fitted.scenario)


def load_board() -> None:
    settings = FitSettings(demand="offered", scale=0.1)
    how = {"columns": {"origin": "HubOrigin"}, "settings": settings}
    fitted = fit(LOADS / "load-board-2025.csv", vehicles=200, cost_per_mile=1.2, **how)
    _across_the_range("Load board by hub", fitted.scenario)


def loop() -> None:
    """Hedge, test, fit and optimise, for a made-up carrier whose true elasticity is known."""
    rows, terms = [], {"vehicles": 250, "cost_per_mile": 1.25}
    terms |= {"settings": FitSettings(demand="offered")}
    for seed, elasticity in enumerate(TRUE_ELASTICITIES):
        world = KnownWorld(example().with_elasticity(elasticity), seed=seed)
        first = fit(world.history(), **terms).scenario
        design = draw_trial(first, TRIAL_WEEKS, change=TRIAL_CHANGE, seed=seed)
        second = fit(world.history(design), trial=design, trial_start=world.trial_start, **terms)
        truth = world.truth
        today = _fresh(truth, Prices.today(truth))
        known, before, after = (
            _fresh(truth, _on_true_lanes(search(scenario), truth)).gain_over(today)
            for scenario in (truth, first, second.scenario)
        )
        rows.append(
            {
                "True elasticity": elasticity,
                "Measured": second.elasticity,
                "Gain with full knowledge": known,
                "Hedged, before the test": f"{before.mean / known.mean:.0%}",
                "After it": f"{after.mean / known.mean:.0%}",
            }
        )
    show("Shares of the full-knowledge gain, in the true scenario", rows)


def _across_the_range(name: str, scenario: Scenario) -> None:
    """Every gain is on fresh paths, under a policy trained afresh for its rates and elasticity."""
    # The compiled code is loaded before anything is timed.
    explain(optimize(generate(2, 2, 4), replications=2))
    hedged, hedged_seconds = _timed(lambda: search(scenario))
    unhedged, unhedged_seconds = _timed(lambda: search(scenario, hedge="none"))
    today = _fresh(scenario, Prices.today(scenario))
    found = {
        each: _fresh(scenario.with_elasticity(scale=each), hedged.prices) for each in MULTIPLES
    }
    bold = {each: _fresh(scenario.with_elasticity(scale=each), unhedged.prices) for each in (1, 2)}
    rows = [
        {
            "Rates": rates,
            "Multiple": multiple,
            "Gain": evaluation.gain_over(today),
            "Cash gain": evaluation.cash.gain_over(today.cash),
        }
        for rates, by_multiple in (("hedged", found), ("unhedged", bold))
        for multiple, evaluation in by_multiple.items()
    ]
    kept = found[1].gain_over(today).mean / bold[1].gain_over(today).mean
    show(
        f"{name}: today {today.cash.profit} in cash; {kept:.0%} of the unhedged gain kept; "
        f"{hedged_seconds:.0f} CPU seconds, {hedged_seconds / unhedged_seconds:.1f} times unhedged",
        rows,
    )


def _timed(find: Callable[[], FleetResult]) -> tuple[FleetResult, float]:
    """With the explanation, as the command runs it."""
    started = time.process_time()
    return explain(find()).result, time.process_time() - started


def _fresh(scenario: Scenario, prices: Prices) -> Evaluation:
    policy = train(scenario, prices, seed=FRESH_SEED)
    return evaluate(scenario, prices, policy, FRESH_PATHS, seed=FRESH_SEED)


def _on_true_lanes(result: FleetResult, truth: Scenario) -> Prices:
    """Each true lane moves by the share that the result moves the lane of the same ends."""
    fitted, ends = result.scenario, ["origin", "destination"]
    moves = fitted.lane_table().assign(move=result.prices.rates[0] / fitted.lanes.rate)
    move = truth.lane_table().merge(moves, how="left", on=ends)["move"].fillna(1.0)
    return Prices.of(truth, truth.lanes.rate * np.asarray(move)).within_limits(truth)


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word != "--brief"]
    run_parts(demo, tutorial, dispatch, broker, load_board, loop)
