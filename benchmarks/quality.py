"""What the default search earns on the reference cases: `python -m benchmarks.quality`."""

import math
import time
from dataclasses import replace

from benchmarks.common import case_folder, run_parts, show
from fleetsim import Estimate, evaluate
from fleetsim.progress import silent
from policies import solve_fluid
from policies.bounds.least import tighten
from pricing import FleetResult, optimize
from scenarios import example, generate, load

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


def bounds() -> None:
    """How much of the bound the rates reach, and the bound's share of the processor's time."""
    scenarios = {case: load(case_folder(case)) for case in [*REFERENCE, "booked-14"]}
    for repeats in (False, True):
        optimize(replace(generate(3, 2, 5, loads=5), repeats=repeats), workers=1)  # Compile.
    rows = []
    for case, scenario in (scenarios | {"example": example()}).items():
        fluid, started = solve_fluid(scenario), time.process_time()
        tighten(fluid, 0, lambda: False, silent)
        between = time.process_time()
        result = optimize(scenario, workers=1)
        tightening, whole = between - started, time.process_time() - between
        profit = _precise_profit(result).mean
        rows.append(
            {
                "Case": case,
                "Fluid bound": f"{fluid.bound:,.0f}",
                "Reached": f"{profit / fluid.bound:.1%}",
                "Least bound": f"{result.bound:,.0f} ({result.bound_kind})",
                "Certified": f"{profit / result.bound:.1%}",
                "Time added": f"{tightening / (whole - tightening):.0%}",
            }
        )
    show("Bounds", rows)


def _precise_profit(result: FleetResult) -> Estimate:
    error = result.profit.margin / 1.96 / result.profit.mean
    paths = math.ceil(1.2 * result.replications * (error / STANDARD_ERROR) ** 2)
    return evaluate(result.scenario, result.prices, result.policy, paths).profit


def profits() -> None:
    rows = []
    for case, (*best, bound) in REFERENCE.items():
        scenario, row = load(case_folder(case)), {"Case": case}
        for vary, reference in zip(("lane", "period"), best, strict=True):
            result = optimize(scenario, vary=vary)
            profit = _precise_profit(result)
            row |= {f"Per {vary}": profit, f"Of best, {vary}": f"{profit.mean / reference:.2%}"}
        fluid = solve_fluid(scenario).bound
        row |= {"Fluid bound": f"{fluid:,.0f}", "Of listed": f"{fluid / bound:.2%}"}
        rows.append(row)
    show("Default settings", rows)


if __name__ == "__main__":
    run_parts(profits, bounds)
