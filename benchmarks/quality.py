"""What the default search earns on the reference cases: `python -m benchmarks.quality`."""

import math

from benchmarks.common import SHARED, run_parts, show
from fleetsim import evaluate
from pricing import optimize
from scenarios import load

# The best that an independent prototype reached with a rate per lane and per period, and its bound.
REFERENCE = {
    "scarce-20": (366_324, 366_369, 446_739),
    "balanced-20": (476_792, 477_701, 525_169),
    "busy-lanes-20": (431_542, 434_410, 475_933),
    "long-haul-20": (867_886, 870_799, 942_176),
    "paper-40": (1_477_444, 1_479_422, 1_521_016),
    "carrier-135": (21_778_342, 21_795_727, 22_967_051),
}
STANDARD_ERROR = 0.0005


def profits() -> None:
    rows = []
    for case, (*best, bound) in REFERENCE.items():
        scenario, row = load(SHARED / "cases" / case), {"Case": case}
        for vary, reference in zip(("lane", "period"), best, strict=True):
            result = optimize(scenario, vary=vary)
            error = result.profit.margin / 1.96 / result.profit.mean
            paths = math.ceil(1.2 * result.replications * (error / STANDARD_ERROR) ** 2)
            profit = evaluate(scenario, result.prices, result.policy, paths).profit
            row |= {f"Per {vary}": profit, f"Of best, {vary}": f"{profit.mean / reference:.2%}"}
        row |= {"Bound": f"{result.bound:,.0f}", "Of listed": f"{result.bound / bound:.2%}"}
        rows.append(row)
    show("Default settings", rows)


if __name__ == "__main__":
    run_parts(profits)
