"""The demo's carrier: the example's made-up history, fitted as a real one would be."""

from dataclasses import replace

from fleetsim import Progress, Scenario
from fleetsim.progress import silent
from scenarios.example_carrier import committed_example
from scenarios.fitting import fit
from scenarios.hauled_history import hauled_history


def fitted_example(*, workers: int | None = None, progress: Progress = silent) -> Scenario:
    """It has notice, deadhead, an inferred refusal cost, and a history to be held to."""
    truth = committed_example()
    history = hauled_history(truth, progress=progress)
    fitted = fit(
        history, cost_per_mile=float(truth.cost_per_mile), workers=workers, progress=progress
    )
    return replace(
        fitted.scenario,
        description="The cities are real. The carrier and its half year of loads are made up.",
        elasticity_range=truth.elasticity_range,
    )
