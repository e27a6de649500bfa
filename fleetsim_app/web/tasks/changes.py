"""The user's own rates against a run's, and one run against another."""

import shutil
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from fleetsim import Estimate, Evaluation, InputError, Prices, compare
from fleetsim_app import console, output
from fleetsim_app.reports.frame import Headline
from fleetsim_app.reports.wording import amount, span, spelt_interval
from fleetsim_app.runs import Run, load_run
from fleetsim_app.web.tasks.outcomes import command
from pricing.explanation.lanes import lane_rates
from pricing.locks import Locks, as_lock, locks_table
from pricing.stochastic.effort import default_replications
from scenarios import load, load_locks, load_prices
from scenarios.tables import write_csv

OWN_RATES = "your-rates.csv"

# Two price sets that differ on a few lanes need few paths to tell apart.
_SHARE_OF_PATHS, _MOST_PATHS = 0.4, 100
_MOST_COMPARED_PATHS = 500


def try_rates(run: Path, locks: pd.DataFrame) -> dict[str, Any]:
    """What it costs to hold some lanes at other rates. The whole price set is left in the run."""
    finished, proposed = _as_proposed(run, (run / output.RUN_FILE).stat().st_mtime_ns)
    scenario, rates = finished.scenario, finished.prices.rates.copy()
    for lane, rate in _held(finished, locks).items():
        rates[:, lane] = rate
    own, paths = _simulated(finished, "your rates", Prices(rates)), len(proposed.profits)
    with output.replacing(run / OWN_RATES) as draft:
        write_csv(Prices(rates).table(scenario), draft)
    label = f"Your rates against the proposed, {span(scenario)}"
    headlines = [_difference(label, own.gain_over(proposed))]
    if scenario.has_notional_costs:
        headlines = [
            _difference(f"{label}, in cash", own.cash.gain_over(proposed.cash)),
            _difference("With the inferred cost of refusing loads", own.gain_over(proposed)),
        ]
    note = f"Both faced the same {paths:,} draws of the loads, with trucks dispatched alike."
    return {"headlines": headlines, "notes": [note], "files": [(run.name, OWN_RATES)]}


def _held(run: Run, locks: pd.DataFrame) -> Locks:
    """The page shows a lane's average rate, so a lock at that keeps its rate in each period."""
    shown = lane_rates(run.scenario, run.prices)
    return {
        lane: as_lock(run.prices.rates[:, lane]) if rate == shown[lane] else rate
        for lane, rate in load_locks(locks, run.scenario).items()
    }


@lru_cache(maxsize=1)
def _as_proposed(run: Path, _written: int) -> tuple[Run, Evaluation]:
    """Kept, since a user tries one change after another."""
    finished = load_run(run)
    return finished, _simulated(finished, "the proposed rates", finished.prices)


def _simulated(run: Run, name: str, prices: Prices) -> Evaluation:
    """On the run's own loads, and after the warm-up that it found to be enough."""
    with console.progress_display() as progress:
        return compare(
            run.scenario,
            {name: (prices, run.policy)},
            min(_MOST_PATHS, round(_SHARE_OF_PATHS * default_replications(run.scenario))),
            seed=run.summary["seed"],
            progress=progress,
            warm_up=run.summary.get("warm_up"),
        ).results[name]


def _difference(label: str, difference: Estimate) -> Headline:
    is_close = difference.margin and difference.low <= 0 <= difference.high
    note = spelt_interval(difference) + ("; too close to call" if is_close else "")
    ends = difference.low, difference.high
    return Headline(label, amount(difference.mean, "+", among=ends), note)


def price_again(
    run: Path, name: str, locks: pd.DataFrame, flags: Sequence[str], out: Path
) -> dict[str, Any]:
    """A new run around the `locks`. A run is reported under the `name` of its scenario's folder."""
    finished = load_run(run)
    flags = [*flags, f"--vary={finished.summary['vary']}"]
    with TemporaryDirectory() as scratch:
        scenario = shutil.copytree(run / "scenario", Path(scratch, "scenario", name))
        if len(locks):
            held = locks_table(finished.scenario, _held(finished, locks))
            write_csv(held, lock_file := Path(scratch, "locked.csv"))
            flags = [*flags, f"--lock={lock_file}"]
        command("optimize", scenario, *flags, f"--out={out}")
    return {"run": out.name}


def compare_runs(newer: Path, older: Path, out: Path) -> dict[str, Any]:
    """Both runs' rates on the newer one's loads, which takes the same lanes."""
    scenario = newer.absolute() / "scenario"
    fleet = load(scenario)
    try:
        load_prices(older, fleet)
    except InputError as error:
        raise InputError(
            "These runs have different lanes, so their rates cannot be tried on the same loads "
            f"({error.problem.partition(';')[0]})."
        ) from None
    with TemporaryDirectory() as scratch:
        named = shutil.copytree(scenario, Path(scratch, f"{older} and {newer}"))
        paths = f"--replications={min(default_replications(fleet), _MOST_COMPARED_PATHS)}"
        command("evaluate", named, f"--prices={older}", f"--prices={newer}", paths, f"--out={out}")
    return {"folder": out.name}
