"""The experiments of Dokka et al., sections 4 and 6: `python -m benchmarks.robust [PART]...`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.common import SHARED, run_parts, show
from fleetsim import InputError
from fleetsim.arrays import Floats
from pricing.robust import RobustProblem, RobustResult, RobustSettings, robust_toll
from pricing.robust.backtest import Backtest
from pricing.robust.closed_form import AdversarialFormula, FriendlyFormula
from pricing.robust.moments import Moments
from pricing.robust.nature import METHODS, best_toll
from pricing.robust.paths import RoadNetwork
from pricing.robust.settings import NATURES
from scenarios.robust import generate_robust
from scenarios.robust.generator import DISTRIBUTIONS

DATA = SHARED / "data" / "travel-times"
EXAMPLE = Moments(mean=500, mean_high=500, kappa=60, ceiling=1000)
PERIODS, HISTORIES, SAMPLES, NETWORKS, PAIRS = 50, 50, 2500, 20, 200
SIMULATED_RULES = {
    "as published": ("two-point", RobustSettings(kappa=1, prices=range(400), folds=0)),
    "default": ("closed-form", RobustSettings(folds=0)),
}


def characteristics() -> None:
    """Section 4: a mean of 500 on 0 to 1000."""
    tolls = np.arange(350.0, 501, 25)
    friendly = FriendlyFormula(EXAMPLE)
    low, usage = friendly.points(tolls)[0], friendly.usage(tolls)
    curves = {
        "user-friendly": tolls * usage,
        "adversarial": tolls * AdversarialFormula(EXAMPLE).usage(tolls),
        "low point": low,
        "driver's cost": usage * tolls + (1 - usage) * low,
    }
    show("Figures 1 and 2: revenue by toll", pd.DataFrame(curves, index=tolls).T)

    by_kappa, against_normal = {}, {}
    for kappa in (5, 10, 20, 40, 60):
        moments = replace(EXAMPLE, kappa=kappa)
        nature = FriendlyFormula(moments)
        toll, share = best_toll(nature)
        by_kappa[kappa] = [toll, toll * share, *(tolls * nature.usage(tolls))[[0, -1]]]
        for fixed in (300.0, 350.0, 400.0):
            lost = 1 - nature.usage(np.array([fixed]))[0]
            against_normal[fixed, kappa] = [lost, norm.cdf(fixed, 500, moments.deviation)]
    show("Figure 3: by kappa", pd.DataFrame(by_kappa, ["toll", "revenue", "at 350", "at 500"]))
    show("Figure 4: share below the toll", pd.DataFrame(against_normal, ["two-point", "normal"]).T)


def methods() -> None:
    """The four methods on the example of section 4, with whole-number tolls."""
    rows = {}
    for nature in NATURES:
        settings = RobustSettings(
            nature=nature, mean=(500, 500), kappa=60, support=(0, 1000), prices=range(1001)
        )
        for method in METHODS:
            result = robust_toll(RobustProblem(np.array([500])), method=method, settings=settings)
            rows[nature, method] = [result.toll, result.usage, result.revenue, result.seconds]
    show("Methods", pd.DataFrame(rows, ["toll", "usage", "revenue", "seconds"]).T)


def simulated() -> None:
    """Section 6.2: tolls from 50 histories, each judged on 2,500 fresh samples."""
    rows = [
        {"distribution": distribution, **row}
        for distribution in DISTRIBUTIONS
        for seed in range(NETWORKS)
        for row in _one_network(distribution, seed)
    ]
    grouped = pd.DataFrame(rows).groupby(["rule", "distribution"])
    show("Tables 2 to 5 and figure 7: regret in percent", grouped.mean())
    show("Standard error over the networks", grouped[["regret"]].sem().T)


def _one_network(distribution: str, seed: int) -> Iterator[dict[str, object]]:
    rows = PERIODS * (HISTORIES + SAMPLES)
    times = generate_robust(distribution=distribution, observations=rows, seed=seed)
    histories, samples = np.split(times.to_numpy().min(axis=1).reshape(-1, PERIODS), [HISTORIES])
    tolls = {"mean": histories.mean(axis=1)}
    for rule, (method, settings) in SIMULATED_RULES.items():
        problems = map(RobustProblem, histories)
        tolls[rule] = np.array(
            [robust_toll(problem, method=method, settings=settings).toll for problem in problems]
        )
    best, best_overall = _best_revenue(samples), _best_revenue(samples.reshape(1, -1))[0]
    for rule, charged in tolls.items():
        regret = 100 * (1 - np.array([_revenue(samples, toll) for toll in charged]) / best)
        averaged = _revenue(samples, charged.mean())
        yield {
            "rule": rule,
            "regret": regret.mean(),
            "its deviation": regret.std(),
            "toll's deviation": charged.std(ddof=1),
            "with the average toll": 100 * (1 - averaged / best).mean(),
            "cumulative": 100 * (1 - averaged.mean() / best_overall),
        }


def _revenue(samples: Floats, toll: float) -> Floats:
    return np.asarray(toll * (samples >= toll).mean(axis=1))


def _best_revenue(samples: Floats) -> Floats:
    """Each sample's revenue at its own best whole-number toll, as in the paper."""
    falling = np.floor(-np.sort(-samples))
    return np.asarray((falling * np.arange(1, samples.shape[1] + 1)).max(axis=1) / samples.shape[1])


@cache
def chicago_data() -> tuple[list[tuple[int, int]], Floats, Floats]:
    """The arcs' ends, and their times in the training rows and in the test rows."""
    ends = np.loadtxt(DATA / "chicago-graph.csv", delimiter=";", dtype=int).tolist()
    train, test = (
        np.loadtxt(DATA / f"chicago-{part}-weekends.csv", delimiter=",")
        for part in ("train", "test")
    )
    return ends, train, test


def chicago_trips(rows: int, tolled: int = 0, seed: int = 0) -> Iterator[RobustProblem]:
    """Distinct random pairs, each with training rows of its own, and the test rows held out."""
    ends, train, test = chicago_data()
    nodes, everything = int(np.max(ends)) + 1, np.vstack([train, test])
    untolled = RoadNetwork(ends, everything, [])
    pairs, draws = np.random.default_rng(seed).spawn(2)
    for pair in pairs.permutation(nodes**2).tolist():
        drawn = np.r_[draws.choice(len(train), rows, replace=False), len(train) : len(everything)]
        owned = {str(arc): arc for arc in draws.choice(len(ends), tolled, replace=False).tolist()}
        try:
            free = untolled.free_times(*divmod(pair, nodes))[drawn]
            if not tolled:
                yield RobustProblem(free, held_out=len(test))
                continue
            problem = RobustProblem.from_graph(
                ends, everything[drawn], *divmod(pair, nodes), tolled=owned, held_out=len(test)
            )
        except InputError:
            # Not every pair is connected, or has a use for the tolled arcs.
            continue
        if problem.history(slice(rows)).useful.size > 1:
            yield problem


def chicago() -> None:
    """Section 6.5: a new toll road between each of 200 pairs."""
    table, advice = {}, {}
    for rows in (10, 50, 570):
        problems = list(islice(chicago_trips(rows), PAIRS))
        results = [robust_toll(problem) for problem in problems]
        table[f"{rows} rows"], advice[f"{rows} rows"] = _regrets(results), _followed(results)
        for unit, value_of_time in (("minutes", 1), ("seconds", 60)):
            scaled = (replace(problem, value_of_time=value_of_time) for problem in problems)
            results = [robust_toll(problem, settings=RobustSettings(kappa=1)) for problem in scaled]
            table[f"{rows} rows, kappa 1 in {unit}"] = _regrets(results)
    show("Table 6: regret in percent", pd.DataFrame(table).T)
    show("Following the recommendation: regret in percent", pd.DataFrame(advice))


def _followed(results: Sequence[RobustResult]) -> dict[str, float]:
    """The recommendation comes from the training rows alone, and the test rows judge it."""
    advice = [
        robust_toll(RobustProblem(result.problem.free_times[: result.problem.observations]))
        for result in results
    ]
    regret = _regret_table(results)
    followed = pd.Series([regret.loc[at, r.recommendation.rule] for at, r in enumerate(advice)])
    excess = followed - regret[regret.mean().idxmin()]
    evidence = pd.Series([result.recommendation.evidence for result in advice])
    tails = regret.assign(recommended=followed).quantile(0.95)
    return {
        "recommended": followed.mean(),
        "above the better rule": excess.mean(),
        "its standard error": excess.sem(),
        **{f"95th percentile, {rule}": tail for rule, tail in tails.items()},
        **{f"share {word}": share for word, share in evidence.value_counts(normalize=True).items()},
    }


def networks() -> None:
    """Section 5.2, which the paper does not measure: 30 random arcs of Chicago are tolled."""
    problems = list(islice(chicago_trips(50, tolled=30), PAIRS // 2))
    results = {
        name: [robust_toll(p, settings=RobustSettings(allocation=name)) for p in problems]
        for name in ("auto", "dokka")
    }
    # Hindsight is a search here, so both allocations answer to the best that either found.
    best = np.max([[_backtest(r).best_revenue for r in each] for each in results.values()], axis=0)
    table: dict[tuple[str, str], pd.Series] = {}
    for name, each in results.items():
        earned = [{k: s.revenue.mean for k, s in _backtest(r).scores.items()} for r in each]
        regret = 100 * (1 - pd.DataFrame(earned).div(best, axis=0)[best > 0])
        table |= {(name, "mean"): regret.mean(), (name, "error"): regret.sem()}
    show("Several tolled arcs: regret in percent", pd.DataFrame(table).T)


def _regret_table(results: Sequence[RobustResult]) -> pd.DataFrame:
    rows = [{k: s.regret.mean for k, s in _backtest(result).scores.items()} for result in results]
    return 100 * pd.DataFrame(rows)


def _regrets(results: Sequence[RobustResult]) -> dict[str, float]:
    regret = _regret_table(results)
    ratio = np.array([result.toll / _hindsight_toll(result.problem) for result in results])
    return {
        **{str(rule): mean for rule, mean in regret.mean().items()},
        "robust deviation": regret["robust"].std(),
        "toll within 5%": float(np.mean(np.abs(ratio - 1) <= 0.05)),
        "toll too high": float(np.mean(ratio > 1)),
    }


def _hindsight_toll(problem: RobustProblem) -> float:
    return float(problem.history(slice(problem.observations, None)).improve(np.zeros(1))[0])


def _backtest(result: RobustResult) -> Backtest:
    assert result.backtest
    return result.backtest


if __name__ == "__main__":
    run_parts(characteristics, methods, simulated, chicago, networks)
