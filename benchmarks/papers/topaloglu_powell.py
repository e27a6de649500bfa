"""Tables 1 to 6 and Figures 4 and 5 of Topaloglu and Powell (2007)."""

import time
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.papers.bench import Bench, Blocks, correlation, kept, plot, spread
from fleetsim import Estimate, Evaluation, Lanes, Policy, Prices, Scenario, evaluate
from fleetsim.path_pool import PathPool
from fleetsim_app.reports.frame import Table
from policies import solve_fluid, train
from pricing import SearchSettings, TopalogluPowellSettings
from pricing.stochastic import Objective, exhaustive_search, price_derivatives
from pricing.stochastic.default_search.search import DefaultSearch
from pricing.stochastic.search import PriceSearch
from pricing.stochastic.topaloglu_powell.search import TopalogluPowellSearch
from scenarios import generate

# The paper's lanes are "on the order of hundreds". These are all the pairs of 20 locations.
_LANES = 380
# Table 3 starts from rates between 0 and this, and the paper gives no other range.
_HIGHEST_START = 2.4
_MESH = 0.4


class Problem(NamedTuple):
    """The paper's name for a test problem: linear or nonlinear, then its size."""

    form: str
    locations: int
    periods: int
    vehicles: int

    def __str__(self) -> str:
        return "({}, {}, {}, {})".format(*self)

    @property
    def scenario(self) -> Scenario:
        return generate(*self[1:], nonlinear=self.form == "n", lanes=_LANES)


class Run(NamedTuple):
    prices: Prices
    evaluation: Evaluation
    trace: pd.DataFrame
    seconds: float

    @property
    def profit(self) -> float:
        return self.evaluation.profit.mean

    @property
    def rounds(self) -> int:
        return int(self.trace["round"].max())

    @property
    def round_seconds(self) -> float:
        return self.seconds / self.rounds

    @property
    def percent_on_tests(self) -> float:
        last = self.trace.iloc[-1]
        return float(100 * last["test_seconds"] / last["seconds"])


PROBLEMS = [Problem(*name) for name in product("ln", (20, 40), (7, 21), (50, 100, 250))]


def problems(bench: Bench) -> list[Problem]:
    return PROBLEMS[:3] if bench.is_quick else PROBLEMS


def restarted(bench: Bench) -> list[Problem]:
    """Tables 3 and 4 take three more searches a problem, and long horizons are slow."""
    return [each for each in problems(bench) if each.periods == 7 or bench.all_starts]


def largest(bench: Bench) -> list[Problem]:
    return PROBLEMS[:1] if bench.is_quick else [each for each in PROBLEMS if each[1:3] == (40, 21)]


@cache
def compile_loops() -> None:
    """Run everything once, so that no timing includes compilation."""
    scenario = generate(3, 2, 5)
    search = DefaultSearch(solve_fluid(scenario), "period", SearchSettings(max_paths=32), 0, 1)
    while search.step() is None:
        pass
    best = search.best()
    for method in ("perturbation", "value-function"):
        price_derivatives(scenario, best.prices, best.policy, load_value=method)


def _judge(bench: Bench, scenario: Scenario, prices: Prices, policy: Policy | None) -> Evaluation:
    policy = policy or train(scenario, prices, workers=1)
    return evaluate(scenario, prices, policy, bench.effort.replications, workers=1)


def _finish(bench: Bench, scenario: Scenario, search: PriceSearch, started: float) -> Run:
    while search.step() is None:
        pass
    best, seconds = search.best(), time.process_time() - started
    return Run(best.prices, _judge(bench, scenario, best.prices, best.policy), best.trace, seconds)


@kept
def published(
    bench: Bench, scenario: Scenario, start: Prices, settings: TopalogluPowellSettings, vary: int
) -> Run:
    compile_loops()
    started = time.process_time()
    return _finish(
        bench,
        scenario,
        TopalogluPowellSearch(scenario, start, vary, settings, 0, PathPool(1)),
        started,
    )


def from_today(bench: Bench, scenario: Scenario) -> Run:
    return published(bench, scenario, Prices.today(scenario), bench.effort.search, 1)


@kept
def default_and_fluid(bench: Bench, scenario: Scenario) -> tuple[Run, Evaluation]:
    compile_loops()
    started, fluid = time.process_time(), solve_fluid(scenario)
    run = _finish(bench, scenario, DefaultSearch(fluid, 1, SearchSettings(), 0, 1), started)
    return run, _judge(bench, scenario, fluid.prices(), None)


def table_1(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Table 1: value functions against perturbation analysis"""
    rows, settings = [], replace(bench.effort.search, load_value="value-function")
    for problem in largest(bench):
        scenario = problem.scenario
        by_values = published(bench, scenario, Prices.today(scenario), settings, 1)
        perturbed = from_today(bench, scenario)
        rows.append(
            {
                "problem": str(problem),
                "value functions": by_values.profit,
                "perturbation": perturbed.profit,
                **_percent("over", perturbed.evaluation.share_of(by_values.evaluation)),
                "times the seconds a round": perturbed.round_seconds / by_values.round_seconds,
            }
        )
    return [Table(pd.DataFrame(rows))]


def table_2(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Table 2: rates against fleet size"""
    rows = []
    for problem in problems(bench):
        rates = from_today(bench, problem.scenario).prices.rates
        default = default_and_fluid(bench, problem.scenario)[0].prices.rates.mean()
        row = {"problem": str(problem), "mean": rates.mean(), **spread(rates, 20)}
        rows.append(row | {"mean, default search": default})
    return [Table(pd.DataFrame(rows))]


def table_3(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Table 3: rates when all lanes are alike"""
    rows = []
    for problem in restarted(bench):
        scenario = _alike(problem)
        start = Prices(np.random.default_rng(1).uniform(0, _HIGHEST_START, scenario.loads.shape))
        rates = published(bench, scenario, start, bench.effort.search, 1).prices.rates
        pays = start.rates > scenario.cost_per_mile
        row = {"problem": str(problem), "deviation": rates.std(), **spread(rates, 20)}
        row["unmoved share"] = (rates == start.rates).mean()
        rows.append(row | {"deviation of starts above cost": rates[pays].std()})
    return [Table(pd.DataFrame(rows))]


def _alike(problem: Problem) -> Scenario:
    scenario, curvature = problem.scenario, 2.0 if problem.form == "n" else 1.0
    lanes, each = scenario.lanes, np.ones(len(scenario.lanes))
    same = curvature * each
    return replace(
        scenario,
        lanes=Lanes(lanes.origin, lanes.destination, 1000 * each, 1.2 * each, same, shape=same),
        loads=np.full(scenario.loads.shape, scenario.loads.mean()),
        empty_miles=np.full(scenario.empty_miles.shape, 1000.0),
    )


def _three_starts(scenario: Scenario) -> list[Prices]:
    """Today's rates and two more sets, correlated as the paper's are: by −0.96, −0.36 and 0.36.

    The second mirrors the first. The third has Table 3's range, so a fifth of it is below cost.
    """
    today = Prices.today(scenario).rates
    standard = (today - today.mean()) / today.std()
    noise = np.random.default_rng(1).standard_normal((2, *today.shape))
    second, third = (
        share * standard + np.sqrt(1 - share**2) * each
        for share, each in zip((-0.96, -0.36), noise, strict=True)
    )
    starts = today, today.mean() + today.std() * second, _HIGHEST_START * norm.cdf(third)
    return [Prices(rates) for rates in starts]


def _from_three_starts(bench: Bench, scenario: Scenario) -> tuple[list[Prices], list[Run]]:
    starts = _three_starts(scenario)
    return starts, [published(bench, scenario, each, bench.effort.search, 1) for each in starts]


def table_4(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Table 4 and Figure 5: different starting rates"""
    rows = []
    for problem in restarted(bench):
        starts, runs = _from_three_starts(bench, problem.scenario)
        row: dict[str, object] = {"problem": str(problem), "from today": runs[0].profit}
        for name, run in ("mirrored", runs[1]), ("from 0 up", runs[2]):
            row |= _percent(name, run.evaluation.share_of(runs[0].evaluation))
        for one, other in combinations(range(3), 2):
            pair = f"{one + 1}~{other + 1}"
            row[f"starts {pair}"] = correlation(starts[one].rates, starts[other].rates)
            row[f"ends {pair}"] = correlation(runs[one].prices.rates, runs[other].prices.rates)
        rows.append(row | {"most rounds": max(run.rounds for run in runs)})
    shown = PROBLEMS[2] if bench.is_quick else Problem("l", 20, 21, 250)
    starts, runs = _from_three_starts(bench, shown.scenario)
    series = {
        "starting": (starts[1].rates[0], starts[2].rates[0], "markers"),
        "final": (runs[1].prices.rates[0], runs[2].prices.rates[0], "markers"),
    }
    axes = "First period's rates from the second start", "From the third"
    return [Table(pd.DataFrame(rows)), plot(f"Figure 5: {shown}", axes, series)]


def round_limit(bench: Bench) -> Blocks:
    """Table 4's smallest problems, where the limit on rounds ended a search, rerun without it"""
    rows, limited = [], bench.effort.search
    unlimited = replace(limited, max_rounds=limited.max_rounds * (2 if bench.is_quick else 100))
    for problem in (each for each in problems(bench) if each[1:3] == (20, 7)):
        starts, runs = _from_three_starts(bench, problem.scenario)
        for number, (start, cut) in enumerate(zip(starts, runs, strict=True), start=1):
            if cut.rounds == limited.max_rounds:
                whole = published(bench, problem.scenario, start, unlimited, 1)
                row = {"problem": str(problem), "start": number, "rounds": whole.rounds}
                rows.append(row | _percent("more", whole.evaluation.share_of(cut.evaluation)))
    return [Table(pd.DataFrame(rows))]


def table_5(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Table 5: the published algorithm against fluid prices"""
    rows = []
    for problem in problems(bench):
        run = from_today(bench, problem.scenario)
        default, fluid = default_and_fluid(bench, problem.scenario)
        rows.append(
            {
                "problem": str(problem),
                "published": run.profit,
                "fluid": fluid.profit.mean,
                "default": default.profit,
                **_percent("published over fluid", run.evaluation.share_of(fluid)),
                **_percent("default over fluid", default.evaluation.share_of(fluid)),
                "rounds": run.rounds,
                "seconds": run.seconds,
                "% on stopping": run.percent_on_tests,
                "default's seconds": default.seconds,
            }
        )
    return [Table(pd.DataFrame(rows))]


def _percent(name: str, ratio: Estimate) -> dict[str, float]:
    return {f"{name} %": 100 * (ratio.mean - 1), f"{name} ±": 100 * ratio.margin}


def table_6(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Table 6: against exhaustive search of the three busiest lanes"""
    return [Table(pd.DataFrame([_three_lanes(bench, problem) for problem in largest(bench)]))]


@kept
def _three_lanes(bench: Bench, problem: Problem) -> dict[str, object]:
    scenario, effort = problem.scenario, bench.effort
    chosen = np.argsort(scenario.loads.sum(axis=0))[-3:]
    low, high = scenario.lanes.rate.copy(), scenario.lanes.rate.copy()
    low[chosen], high[chosen] = scenario.cost_per_mile, np.nan
    scenario = replace(scenario, lanes=replace(scenario.lanes, min_rate=low, max_rate=high))
    today = Prices.today(scenario)
    paths = effort.replications // 10
    objective = Objective(scenario, lanes=chosen.tolist(), replications=paths, workers=1)
    best = exhaustive_search(objective, mesh=_MESH).to_numpy()[0, :3]
    found = published(bench, scenario, today, effort.search, scenario.periods).prices.rates[0]
    # All three are dispatched alike, or the policies' training would outweigh three lanes' rates.
    exhaustive, searched, unchanged = (
        _judge(bench, scenario, objective.prices(rates), objective.policy(rates))
        for rates in (best, found[chosen], objective.start)
    )
    return {
        "problem": str(problem),
        "profit ratio": searched.share_of(exhaustive).mean,
        "at today's rates": unchanged.share_of(exhaustive).mean,
        "gain, published": str(searched.gain_over(unchanged)),
        "gain, exhaustive": str(exhaustive.gain_over(unchanged)),
    }


def figure_4(bench: Bench) -> Blocks:
    """Topaloglu and Powell, Figure 4: the stop, on (n, 20, 7, 50)"""
    scenario = Problem("n", 20, 7, 50).scenario
    search, usual = bench.effort.search, TopalogluPowellSettings()
    longer = replace(search, price_steps=usual.price_steps, training_paths=usual.training_paths)
    runs = {
        "short, as in these tables": from_today(bench, scenario),
        "the method's default": published(bench, scenario, Prices.today(scenario), longer, 1),
    }
    rows = [
        {"rounds are": name, "profit": run.profit, "rounds": run.rounds, "seconds": run.seconds}
        | {"% on stopping": run.percent_on_tests}
        for name, run in runs.items()
    ]
    trace = from_today(bench, scenario).trace
    accepted, last = trace[trace["accepted"]], trace.tail(1)
    series = {
        "tested": (trace["round"], trace["profit"], "lines"),
        "new incumbent": (accepted["round"], accepted["profit"], "markers"),
        "stop": (last["round"], last["profit"], "markers"),
    }
    figure = plot("Figure 4", ("Round", "Profit on the test's paths"), series)
    return [Table(pd.DataFrame(rows)), figure]


PARTS = {
    f"tp-{part.__name__.replace('_', '-')}": part
    for part in (figure_4, table_1, table_2, table_3, table_4, round_limit, table_5, table_6)
}
