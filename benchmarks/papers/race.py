"""Profit against paths simulated and against CPU seconds, for four ways to find prices.

Every method starts from the fluid prices, pays for finding them, and sets a rate per period.
Each is judged, on the same fresh paths, by what it would hand back if it were stopped there.
"""

import time
from collections.abc import Callable
from itertools import product

import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from benchmarks.common import case_folder
from benchmarks.papers.bench import Bench, Blocks, Stages, kept
from benchmarks.papers.spsa import spsa, tuned_gains
from benchmarks.papers.topaloglu_powell import compile_loops, published
from benchmarks.pictures import save_picture
from fleetsim import Prices, Scenario, evaluate
from fleetsim.path_pool import PathPool
from fleetsim_app.reports.frame import PALETTE, Chart, Table
from policies import solve_fluid, train
from policies.learning.training import TRAINING_PATHS
from pricing import SearchSettings, TopalogluPowellSettings
from pricing.stochastic.default_search.search import DefaultSearch
from pricing.stochastic.search import PriceSearch
from pricing.stochastic.topaloglu_powell.search import TopalogluPowellSearch
from scenarios import load

_AXES = {"paths": "Paths simulated", "seconds": "CPU seconds"}
_COLOURS = dict(zip(("default", "topaloglu-powell", "fluid", "SPSA"), PALETTE, strict=False))
_CASES = ("scarce-20", "balanced-20", "busy-lanes-20")
# As printed, a round runs Algorithm 1 to its own stop, which takes over 4,000 paths.
_PRINTED_ROUNDS = 10


def scenarios(bench: Bench) -> dict[str, Scenario]:
    folders = bench.cases or [case_folder(name) for name in _CASES[: 1 if bench.is_quick else 3]]
    return {folder.resolve().name: load(folder) for folder in folders}


def _stages(search: PriceSearch, paths: Callable[[], int]) -> Stages:
    due, status = 0.0, None
    while status is None:
        status = search.step()
        if status is not None or paths() >= due:
            best, due = search.best(), 1.4 * paths()
            yield paths(), best.prices, best.policy


def default(_: Bench, scenario: Scenario, seed: int) -> Stages:
    search = DefaultSearch(solve_fluid(scenario), "period", SearchSettings(), seed, 1)
    yield from _stages(search, lambda: search.paths + search.stopping.paths)


def topaloglu_powell(bench: Bench, scenario: Scenario, seed: int) -> Stages:
    start, settings = solve_fluid(scenario).prices(), bench.effort.search
    search = TopalogluPowellSearch(scenario, start, "period", settings, seed, PathPool(1))
    yield from _stages(search, lambda: search.update().done)


def fluid(_: Bench, scenario: Scenario, seed: int) -> Stages:
    prices = solve_fluid(scenario).prices()
    yield TRAINING_PATHS, prices, train(scenario, prices, seed=seed, workers=1)


METHODS: dict[str, Callable[[Bench, Scenario, int], Stages]] = {
    "default": default,
    "topaloglu-powell": topaloglu_powell,
    "fluid": fluid,
    "SPSA": spsa,
}


@kept
def follow(bench: Bench, scenario: Scenario, method: str, seed: int) -> pd.DataFrame:
    """Each stage's profit on fresh paths, with the clock stopped while it is measured."""
    compile_loops()
    tuned_gains(bench)
    rows, judged, seconds, started = [], None, 0.0, time.process_time()
    for paths, prices, policy in METHODS[method](bench, scenario, seed):
        seconds += time.process_time() - started
        # An incumbent is new only if its policy is.
        if policy is not judged:
            profit = evaluate(scenario, prices, policy, bench.effort.replications, workers=1).profit
        rows.append({"paths": paths, "seconds": seconds, "profit": profit.mean, "±": profit.margin})
        judged, started = policy, time.process_time()
    return pd.DataFrame(rows)


def _by_seed(bench: Bench, scenario: Scenario, method: str) -> list[pd.DataFrame]:
    return [follow(bench, scenario, method, seed) for seed in range(bench.effort.seeds)]


def race(bench: Bench) -> Blocks:
    """Profit against paths and against CPU seconds on one core: medians over the seeds"""
    finals, runs = [], dict[str, dict[str, pd.DataFrame]]()
    for (case, scenario), method in product(scenarios(bench).items(), METHODS):
        by_seed = sorted(_by_seed(bench, scenario, method), key=lambda run: run["profit"].iloc[-1])
        ends = pd.concat(run.tail(1) for run in by_seed)
        extremes = {"least": ends["profit"].min(), "most": ends["profit"].max()}
        finals.append({"case": case, "method": method, **ends.median().to_dict(), **extremes})
        runs.setdefault(case, {})[method] = by_seed[len(by_seed) // 2]
    figure = _figure(runs)
    if bench.picture:
        save_picture(figure, bench.picture)
    chart = Chart("Profit on fresh paths", figure, wide=True, height=560)
    return [Table(pd.DataFrame(finals)), chart]


def _figure(runs: dict[str, dict[str, pd.DataFrame]]) -> Figure:
    figure = make_subplots(2, len(runs), shared_yaxes=True, column_titles=list(runs))
    for column, methods in enumerate(runs.values(), start=1):
        final = methods["default"]["profit"].iloc[-1]
        for (row, axis), (name, colour) in product(enumerate(_AXES, start=1), _COLOURS.items()):
            style = {"line_color": colour, "mode": "lines+markers", "showlegend": row * column == 1}
            points = {"x": methods[name][axis], "y": 100 * methods[name]["profit"] / final}
            # SPSA starts where `fluid` ends, and would hide its one point.
            size = 13 if name == "fluid" else 6
            figure.add_scatter(name=name, row=row, col=column, marker_size=size, **points, **style)
            figure.update_xaxes(title=_AXES[axis], type="log", dtick=1, row=row, col=column)
    figure.update_yaxes(title="Profit, % of the default's", col=1)
    margin, legend = {"l": 60, "r": 10, "t": 30, "b": 20}, {"orientation": "h", "y": -0.13}
    return figure.update_layout(template="plotly_white", margin=margin, legend=legend)


def speed(bench: Bench) -> Blocks:
    """Seconds until each side first has a share of the lower of their two final profits"""
    rows = []
    for (case, scenario), share in product(scenarios(bench).items(), (0.995, 0.999)):
        sides = (_by_seed(bench, scenario, name) for name in ("default", "topaloglu-powell"))
        times = pd.DataFrame([_first_times(share, *pair) for pair in zip(*sides, strict=True)])
        extremes = {"least": times["times sooner"].min(), "most": times["times sooner"].max()}
        rows.append({"case": case, "share": share, **times.median().to_dict(), **extremes})
    return [Table(pd.DataFrame(rows))]


def _first_times(share: float, ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, float]:
    target = share * min(run["profit"].iloc[-1] for run in (ours, theirs))
    first, second = (run["seconds"][run["profit"] >= target].min() for run in (ours, theirs))
    return {"default": first, "topaloglu-powell": second, "times sooner": second / first}


def printed_rule(bench: Bench) -> Blocks:
    """Topaloglu and Powell's rule as printed, incumbent test included, from today's rates"""
    as_printed, rows = TopalogluPowellSettings.as_printed, []
    variants = {
        "printed, rounds of 5 steps": as_printed(price_steps=5),
        "printed, whole rounds": as_printed(max_rounds=1 if bench.is_quick else _PRINTED_ROUNDS),
    }
    for (case, scenario), name in product(scenarios(bench).items(), variants):
        today = Prices.today(scenario)
        run = published(bench, scenario, today, variants[name], 1)
        policy = train(scenario, today, workers=1)
        start = evaluate(scenario, today, policy, bench.effort.replications, workers=1)
        rows.append(
            {
                "case": case,
                "rule": name,
                "today's rates": start.profit.mean,
                "handed back": run.profit,
                "last tested": run.trace["profit"].iloc[-1],
                "share of rates changed": (run.prices.rates != today.rates).mean(),
                "rounds": run.rounds,
            }
        )
    return [Table(pd.DataFrame(rows))]


PARTS = {"race": race, "speed": speed, "printed-rule": printed_rule}
