"""Whether intervals cover the profit of a long run: `python -m benchmarks.steady_state`."""

import numpy as np

from benchmarks.common import run_parts, show
from fleetsim import Lanes, Locations, Policy, Prices, Scenario, evaluate
from fleetsim.horizon import Horizon
from fleetsim.policy import compiled_loop
from fleetsim.streams import Purpose, Stream
from fleetsim.tallies import PROFIT, TallyingLoop
from policies import MyopicPolicy, train

SEEDS, PATHS = 300, 50
LONG_RUN = Horizon(warm_up=5_000, scored=100_000, usual_warm_up=5_000)


def triangle(miles: float, loads: list[float], trucks: int) -> Scenario:
    """Three towns, with the mean loads of a period one way round and then the other."""
    return Scenario(
        Locations(("Alder", "Birch", "Cedar"), [trucks, 0, 0]),
        Lanes([0, 1, 2, 1, 2, 0], [1, 2, 0, 0, 1, 2], miles, 2.5, 3),
        loads=np.tile(loads, (7, 1)),
        empty_miles=np.full((3, 3), miles),
        cost_per_mile=1.2,
        miles_per_period=500,
        repeats=True,
    )


CASES = {
    "Thin": triangle(450, [0.04, 0.04, 0.04, 0, 0, 0], 12),
    "Busy": triangle(450, [9, 6, 5, 3, 4, 2], 60),
    "Long-haul": triangle(2400, [1.5, 1, 0.5, 0.5, 0.3, 1], 30),
    "Saturated": triangle(900, [4, 3, 2, 1, 2, 1], 8),
}


def long_run(scenario: Scenario, prices: Prices, policy: Policy) -> float:
    loop = compiled_loop(policy, scenario, prices)
    assert isinstance(loop, TallyingLoop)
    return float(loop.tallies(Stream(0, Purpose.STOP).keys(1), LONG_RUN, False)[0, PROFIT])


def coverage() -> None:
    rows: list[dict[str, object]] = []
    for case, scenario in CASES.items():
        prices = Prices.today(scenario)
        policies: dict[str, Policy] = {"adp": train(scenario, prices), "myopic": MyopicPolicy()}
        for name, policy in policies.items():
            truth = long_run(scenario, prices, policy)
            row: dict[str, object] = {"Case": case, "Policy": name, "Long run": f"{truth:,.0f}"}
            for label, warm_up in (("Untested", Horizon.of(scenario).warm_up), ("Covered", None)):
                found = [
                    evaluate(scenario, prices, policy, PATHS, seed=seed, warm_up=warm_up, workers=1)
                    for seed in range(SEEDS)
                ]
                covered = [each.profit.low <= truth <= each.profit.high for each in found]
                row[label] = f"{np.mean(covered):.0%}"
            row["Warned"] = f"{np.mean([not each.settled for each in found]):.0%}"
            rows.append(row | {"Median warm-up": int(np.median([each.warm_up for each in found]))})
    show(f"{SEEDS} evaluations of {PATHS} paths each", rows)


if __name__ == "__main__":
    run_parts(coverage)
