"""The timings of docs/performance.md: `python -m benchmarks.speed [PART]...`."""

import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import scenarios
from benchmarks.common import SHARED, case_folder, command, fastest, run_parts, show
from benchmarks.lean_simpy import lean_profits
from fleetsim import Prices, Scenario, evaluate
from fleetsim.evaluation import report_keys
from policies import ValuePolicy, solve_fluid, train
from pricing import SearchSettings, optimize


def _trained(case: str) -> tuple[Scenario, Prices, ValuePolicy]:
    scenario = scenarios.load(case_folder(case))
    prices = solve_fluid(scenario).prices()
    return scenario, prices, train(scenario, prices)


def path() -> None:
    """One path of paper-40 on one core, sampling included."""
    scenario, prices, policy = _trained("paper-40")
    paths = 40
    engine = partial(evaluate, scenario, prices, replications=paths, workers=1)
    ways = {
        "Compiled loop": lambda: engine(policy).profits,
        "SimPy and OR-Tools, stripped for speed": partial(
            lean_profits, scenario, prices, policy, report_keys(0, paths)
        ),
        "The engine with the compiled solver": lambda: engine(policy.__call__).profits,
        "The engine with OR-Tools": lambda: engine(replace(policy, solver="ortools")).profits,
    }
    seconds = fastest(*ways.values())
    rows = [
        {
            "Way": name,
            "ms a path": f"{1000 * taken / paths:.2f}",
            "Ratio": f"{taken / seconds[0]:.1f}",
            "Mean profit": f"{way().mean():,.0f}",
        }
        for (name, way), taken in zip(ways.items(), seconds, strict=True)
    ]
    show("A path of paper-40", rows)


def cores() -> None:
    """`evaluate` on one core and on two."""
    rows = []
    for case, paths in (("paper-40", 4000), ("carrier-135", 200)):
        job = partial(evaluate, *_trained(case), paths)
        one, two = fastest(partial(job, workers=1), partial(job, workers=2), rounds=3)
        times = {"One core, s": f"{one:.2f}", "Two, s": f"{two:.2f}", "Ratio": f"{one / two:.2f}"}
        rows.append({"Case": case, "Paths": paths, **times})
    show("Two cores", rows)


def scaling() -> None:
    """`optimize` on one core with a fixed number of paths, as one size grows tenfold."""
    base = {"locations": 60, "periods": 7, "vehicles": 200, "lanes": 300, "loads": 100}
    larger = {
        "Lanes, and loads with them": {"lanes": 3000, "loads": 1000},
        "Periods": {"periods": 70},
        "Vehicles, and loads with them": {"vehicles": 2000, "loads": 1000},
        "Replications": {"replications": 5000},
    }

    def cost(replications: int = 500, **sizes: int) -> tuple[float, int]:
        settings = SearchSettings(min_paths=512, max_paths=512)
        options = {"settings": settings, "replications": replications, "workers": 1}
        job = partial(optimize, scenarios.generate(**base | sizes), **options)
        (seconds,) = fastest(job, rounds=2)
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak

    seconds, memory = cost()
    rows = []
    for name, change in larger.items():
        longer, more = cost(**change)
        ratios = {"Time": f"{longer / seconds:.1f}", "Memory": f"{more / memory:.1f}"}
        rows.append({"Ten times the": name, **ratios})
    show(f"Scaling from {seconds:.2f} s and {memory / 1e6:.1f} MB", rows)


def commands() -> None:
    """Whole commands on all cores, once compiled."""
    loads = SHARED / "data" / "loads"
    dispatch = [loads / "dispatch-2025.xlsx", "--locations", loads / "us-states.csv"]
    with TemporaryDirectory() as scratch:
        fitted, out = Path(scratch, "dispatch"), ("--out", Path(scratch, "run"), "--overwrite")
        command("fit", *dispatch, "--vehicles", 50, "--cost-per-mile", 1.10, "--out", fitted)
        command("demo", *out)
        costs = {"--help": min(command("--help") for _ in range(10)), "demo": command("demo", *out)}
        for folder in (case_folder("paper-40"), case_folder("carrier-135"), fitted):
            for name in ("optimize", "evaluate"):
                costs[f"{name} {folder.name}"] = command(name, folder, *out)
    _show_costs("Commands", costs)


def large() -> None:
    """A week of a national carrier, with trips of up to seven days."""
    sizes = ("--locations", 500, "--lanes", 25_000, "--vehicles", 10_000, "--loads", 4000)
    with TemporaryDirectory() as scratch:
        network, out = Path(scratch, "network"), Path(scratch, "run")
        command("generate", *sizes, "--miles-per-period", 500, "--out", network)
        cost = command("optimize", network, "--out", out)
    _show_costs("500 locations, 25,000 lanes and 10,000 vehicles", {"optimize": cost})


def _show_costs(title: str, costs: dict[str, tuple[float, float]]) -> None:
    rows = [
        {"Command": name, "Seconds": f"{seconds:.2f}", "MB": f"{megabytes:.0f}"}
        for name, (seconds, megabytes) in costs.items()
    ]
    show(title, rows)


if __name__ == "__main__":
    run_parts(path, cores, scaling, commands, large)
