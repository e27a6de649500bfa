"""How well and how fast `adp` dispatches: `python -m benchmarks.dispatch [PART]...`."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.common import case_folder, run_parts, show
from benchmarks.networks import small_network, tiny_network, with_far_place
from fleetsim import Estimate, Prices, Scenario, Stepper, evaluate
from policies import RollingPolicy, hindsight_bound, train
from policies.period import ortools_solver
from pricing import optimize
from scenarios import example, load
from tests.dynamic_programming import best_profit

# What an independent prototype earned at today's rates.
PROTOTYPE = {"small-ample": 10_858, "small-mixed": 9_826, "small-thin": 2_063, "booked-14": 170_295}
NETWORKS, TINY_NETWORKS = 200, 40
FAR_PLACES = (12, 0.01), (12, 0.2), (40, 0.01), (40, 0.2)


def _adp_profit(scenario: Scenario, paths: int) -> Estimate:
    prices = Prices.today(scenario)
    return evaluate(scenario, prices, train(scenario, prices), paths).profit


def cases() -> None:
    rows = []
    for case, reference in PROTOTYPE.items():
        scenario = load(case_folder(case))
        profit = _adp_profit(scenario, 600 if scenario.notice else 6000)
        rows.append({"Case": case, "Profit": profit, "Share": f"{profit.mean / reference:.1%}"})
    show("Today's rates, against the prototype", rows)


def rolling() -> None:
    """The lead over `rolling` on the same loads, with more paths wherever it is in doubt."""
    leads = {}
    for seed, scenario in enumerate(map(small_network, range(NETWORKS))):
        prices = Prices.today(scenario)
        policies = train(scenario, prices), RollingPolicy()
        for paths in (4, 16, 64, 256):
            ours, theirs = (evaluate(scenario, prices, each, paths) for each in policies)
            lead, scale = ours.gain_over(theirs), max(1.0, abs(theirs.profit.mean))
            if not lead.low <= -0.01 * scale <= lead.high:
                break
        leads[seed] = lead.mean / scale
    _show_leads("The lead of adp over rolling", leads, -0.01)


def exact() -> None:
    """Those of `rolling`'s networks that dynamic programming can solve, and tinier ones."""
    small = {seed: each for seed in range(NETWORKS) if _is_solvable(each := small_network(seed))}
    tiny = {seed: tiny_network(seed) for seed in range(TINY_NETWORKS)}
    for name, networks in {"the small networks": small, "fleets of 2 to 4": tiny}.items():
        leads = {}
        for seed, scenario in networks.items():
            best = best_profit(scenario, Prices.today(scenario))
            paths = 4000 if scenario.repeats else 40_000
            leads[seed] = _adp_profit(scenario, paths).mean / best - 1
        _show_leads(f"The lead of adp over the best policy, in {name}", leads, -0.02)


def _is_solvable(scenario: Scenario) -> bool:
    """Whether the fleet's positions, times its choices in each, are few enough to list."""
    size, fleet = len(scenario.locations), scenario.fleet
    positions = math.comb(size * scenario.longest_trip + fleet - 1, fleet)
    outcomes = (fleet + 1) ** len(scenario.lanes)
    return positions * scenario.periods * (10 * (2 * size) ** fleet + outcomes) < 2_000_000


def _show_leads(title: str, leads: dict[int, float], tolerated: float) -> None:
    behind = {seed: f"{lead:.1%}" for seed, lead in leads.items() if lead < tolerated}
    values = list(leads.values())
    figures = {"Median": f"{np.median(values):+.1%}", "Worst": f"{min(values):+.1%}"}
    show(title, [{"Networks": len(leads), **figures, f"Seeds below {tolerated:.0%}": behind}])


def notice() -> None:
    """Profit as notice grows, beside the most that hindsight allows."""
    booked, rows = load(case_folder("booked-14")), []
    bound = hindsight_bound(booked, Prices.today(booked), 40)
    for periods in (0, 1, 2, 3, 6):
        scenario = replace(booked, notice=periods)
        prices = Prices.today(scenario)
        share = evaluate(scenario, prices, train(scenario, prices), 40).share_of(bound)
        rows.append({"Notice": periods, "Of hindsight": f"{share.mean:.1%} ± {share.margin:.1%}"})
    show("booked-14", rows)


def speed() -> None:
    """The flows of a path under two periods' notice, in both solvers."""
    rows = []
    booked = load(case_folder("booked-14"))
    for name, scenario in {"booked-14": booked, "example": replace(example(), notice=2)}.items():
        prices = Prices.today(scenario)
        policy, problems = train(scenario, prices), []
        stepper = Stepper.start(scenario, prices)
        while not stepper.done:
            problems.append(policy.problem(stepper.observe()))
            stepper.step(policy(stepper.observe()))
        with patch.object(ortools_solver, "best_flow", wraps=ortools_solver.best_flow) as solver:
            for problem in problems:
                ortools_solver.solve_ortools(problem)
        loop, keys = policy.compile(scenario, prices), np.arange(10, dtype=np.uint64)
        loop(keys[:1])
        ours = _seconds(loop, keys) / len(keys)
        whole = sum(_seconds(ortools_solver.solve_ortools, each) for each in problems)
        bare = sum(
            _seconds(ortools_solver.best_flow, **call.kwargs) for call in solver.call_args_list
        )
        ratios = {"OR-Tools": f"{whole / ours:.1f}", "Without building": f"{bare / ours:.1f}"}
        rows.append({"Case": name, "Compiled, ms a path": f"{ours * 1e3:.1f}", **ratios})
    show("How many times longer OR-Tools takes", rows)


def far() -> None:
    """`optimize` with and without one place that is far from all others."""
    rows = []
    for name, near in {"example": example(), "small-thin": load(case_folder("small-thin"))}.items():
        optimize(near, workers=1)
        usual = _seconds(optimize, near, workers=1)
        for periods, loads in FAR_PLACES:
            seconds = _seconds(optimize, with_far_place(near, periods, loads), workers=1)
            row = {"Case": name, "Periods away": periods, "Loads a period": str(loads)}
            rows.append(row | {"Times slower": f"{seconds / usual:.1f}"})
    show("One far-off place", rows)


def _seconds(job: Callable[..., object], *arguments: object, **options: object) -> float:
    started = time.process_time()
    job(*arguments, **options)
    return time.process_time() - started


if __name__ == "__main__":
    run_parts(cases, rolling, exact, notice, speed, far)
