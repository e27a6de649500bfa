"""What summaries and reports say about a warm-up."""

from collections.abc import Mapping

from fleetsim import Evaluation, Scenario
from fleetsim.dead_ends import dead_end_notices
from fleetsim.horizon import Horizon


def unsettled_notices(scenario: Scenario, results: Mapping[str, Evaluation | None]) -> list[str]:
    """A warning for each result whose profit is not that of a long run."""
    return dead_end_notices(scenario) or [
        f"Profit has not settled for {name}: after {result.warm_up:,} cycles of warm-up it was "
        "still drifting, so a long run may earn an amount outside the interval."
        for name, result in results.items()
        if result and not result.settled
    ]


def warm_up_notes(scenario: Scenario, results: Mapping[str, Evaluation]) -> list[str]:
    """A line for each result that settled, but only after a longer warm-up than usual."""
    return [
        f"The fleet took {result.warm_up:,} cycles of warm-up to settle for {name}."
        for name, result in results.items()
        if result.settled and result.warm_up > Horizon.of(scenario).warm_up
    ]
