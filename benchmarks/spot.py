"""What spot rates add to fixed ones: `python -m benchmarks.spot [example] [cases] [largest]`."""

import time
from dataclasses import replace
from functools import cache

from benchmarks.common import SHARED, run_parts, show
from fleetsim import Scenario, Update
from fleetsim.prices import Vary
from pricing import optimize
from scenarios import example as example_carrier
from scenarios import generate, load

CASES = ("scarce-20", "balanced-20", "busy-lanes-20", "long-haul-20", "paper-40")


def example() -> None:
    carrier = example_carrier()
    rows = [
        _row("As it is", carrier),
        _row("Against a fixed rate for each weekday", carrier, "period"),
        _row("Notice 2, refusal cost 500", replace(carrier, notice=2, refusal_cost=500)),
        _row("Hedged from 0.5 to 2", replace(carrier, elasticity_range=(0.5, 2))),
    ]
    show("The example carrier", rows)


def cases() -> None:
    show("Reference cases", [_row(case, load(SHARED / "cases" / case)) for case in CASES])


def largest() -> None:
    show("The largest case", [_row("carrier-135", load(SHARED / "cases" / "carrier-135"))])


@cache
def _compile(repeats: bool, notice: int) -> None:
    small = replace(generate(3, 2, 5, loads=5), repeats=repeats, notice=notice)
    optimize(small, spot=True, replications=2, workers=1)


def _row(name: str, scenario: Scenario, vary: Vary | None = None) -> dict[str, object]:
    _compile(scenario.repeats, scenario.notice)
    started, learning = time.process_time(), []

    def note_stage(update: Update) -> None:
        if not learning and "spot" in update.stage:
            learning.append(time.process_time())

    result = optimize(scenario, vary=vary, spot=True, workers=1, progress=note_stage)
    ended, spot, fixed = time.process_time(), result.spot, result.profit.mean
    assert spot is not None
    return {
        "Case": name,
        "Added": f"{spot.gain.mean / fixed:.2%} ± {spot.gain.margin / fixed:.2%}",
        "Fixed, of the bound": f"{fixed / result.bound:.1%}",
        "Spot, of the bound": f"{spot.profit.mean / result.bound:.1%}",
        "Margin": f"{spot.profit.margin / result.bound:.1%}",
        "Time added": f"{(ended - learning[0]) / (learning[0] - started):.0%}",
    }


if __name__ == "__main__":
    run_parts(example, cases, largest)
