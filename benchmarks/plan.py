"""How long `fleetsim plan` takes for 1,000 trucks, from the files to the workbook and the page.

Run as `python -m benchmarks.plan [example] [large]`.
"""

import json
import resource
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import scenarios
from benchmarks.common import command, run_parts, show
from fleetsim import Prices, Scenario
from fleetsim_app.output import RUN_FILE, RUN_FORMAT
from policies import train
from pricing.planning import plan_day
from scenarios.day import Clock, day_tables, example_day
from scenarios.tables import write_csv

TRUCKS = 1_000
DATE = "2025-03-31"


def example() -> None:
    """The example carrier at four times its size, without notice and with two days of it."""
    carrier = scenarios.example()
    larger = replace(carrier.with_fleet(TRUCKS), loads=carrier.loads * TRUCKS / carrier.fleet)
    show("The example carrier", [_measure(replace(larger, notice=notice)) for notice in (0, 2)])


def large() -> None:
    """A random network of 100 markets and 2,500 lanes."""
    network = scenarios.generate(100, 7, TRUCKS, lanes=2_500, loads=450, miles_per_period=500)
    show("100 markets", [_measure(replace(network, repeats=True, period_hours=24))])


def _measure(scenario: Scenario) -> dict[str, object]:
    prices, clock = Prices.today(scenario), Clock.at(scenario, np.datetime64(DATE))
    policy = train(scenario, prices, paths=64)
    trucks, loads = example_day(scenario, prices, policy, clock)
    plan_day(scenario, prices, policy, trucks, loads)
    started = time.process_time()
    plan_day(scenario, prices, policy, trucks, loads)
    call = time.process_time() - started
    with TemporaryDirectory() as scratch:
        # Of a run folder, `plan` reads only these, and a search for prices would take far longer.
        run = Path(scratch, "run")
        scenarios.save(scenario, run / "scenario")
        write_csv(prices.table(scenario), run / "prices.csv")
        names = np.array(scenario.locations.labels)
        np.savez(run / "policy.npz", allow_pickle=False, locations=names, **policy.arrays())
        record = {"format": RUN_FORMAT, "command": "optimize", "summary": {"seed": 0}}
        (run / RUN_FILE).write_text(json.dumps(record))
        flags: list[object] = ["--date", DATE, "--out", Path(scratch, "plan")]
        tables = day_tables(scenario, trucks, loads, clock)
        for name, table in zip(("trucks", "loads"), tables, strict=True):
            write_csv(table, file := Path(scratch, f"{name}.csv"))
            flags += [f"--{name}", file]
        before = _children_seconds()
        seconds, _ = command("plan", run, *flags)
    return {
        "notice": scenario.notice,
        "loads": len(loads),
        "plan_day, CPU s": round(call, 2),
        "command, CPU s": round(_children_seconds() - before, 1),
        "command, s": round(seconds, 1),
    }


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    run_parts(example, large)
