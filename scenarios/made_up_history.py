"""The front door for made-up histories."""

import math
from typing import Literal

import pandas as pd

from fleetsim import InputError, Progress, Scenario
from fleetsim.errors import require_choice
from fleetsim.progress import silent
from pricing import TrialDesign
from scenarios.example_carrier import committed_example
from scenarios.hauled_history import hauled_history
from scenarios.history import as_export, make_history
from scenarios.trials import KnownWorld

Demand = Literal["hauled", "offered"]


def generate_history(
    scenario: Scenario | None = None,
    *,
    days: int = 182,
    demand: Demand | None = None,
    quotes: bool = False,
    trial: TrialDesign | None = None,
    clean: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> pd.DataFrame:
    """A history of loads for `fit`, drawn from a scenario or else from the demo's carrier.

    The rows are what a simulated fleet `hauled`, or all that was `offered`; by default the first if
    refusing a load costs something. With `quotes` they are quotes won and lost. A `trial` adds its
    weeks, at its rates. Unless `clean`, the table has the headers and faults of a real export.
    """
    truth = scenario or committed_example()
    world = world_of(truth, days, quotes, seed)
    if is_hauled(truth, demand, quotes):
        then = (7 * trial.weeks, world.prices(trial)) if trial else None
        span = 7 * world.weeks if trial else days
        history = hauled_history(truth, days=span, then=then, seed=seed, progress=progress)
    elif trial:
        history = world.history(trial)
    else:
        history = make_history(truth, days=days, quotes=quotes, seed=seed)
    return history if clean else as_export(history, seed=seed)


def world_of(truth: Scenario, days: int, quotes: bool, seed: int) -> KnownWorld:
    return KnownWorld(truth, weeks=math.ceil(days / 7), quotes=quotes, seed=seed)


def is_hauled(truth: Scenario, demand: Demand | None, quotes: bool) -> bool:
    if demand is None:
        return bool(truth.refusal_costs.any()) and not quotes
    require_choice("demand", demand, ("hauled", "offered"))
    if quotes and demand == "hauled":
        raise InputError("quotes are all the demand, so they cannot be hauled; leave one out")
    return demand == "hauled"
