"""What summaries and reports say about a profit that has not settled, or a run cut short."""

from collections.abc import Mapping

from fleetsim import Evaluation, Prices, Scenario
from fleetsim.dead_ends import dead_end_notices
from fleetsim.horizon import Horizon
from fleetsim.prices import block_starts, price_blocks
from fleetsim_app.reports.wording import cycle
from pricing import FleetResult, Status
from scenarios.tables.names import counted


def unsettled_notices(scenario: Scenario, results: Mapping[str, Evaluation | None]) -> list[str]:
    """A warning for each result whose profit is not that of a long run."""
    return dead_end_notices(scenario) or [
        f"Profit has not settled for {name}: after {result.warm_up:,} {cycle(scenario)}s of "
        "warm-up it was still drifting, so a long run may earn an amount outside the interval."
        for name, result in results.items()
        if result and not result.settled
    ]


def run_notices(result: FleetResult) -> list[str]:
    """How far a run of `optimize` got, and whether its profits are those of a long run."""
    sides = {"today's rates": result.baseline_evaluation, "the new rates": result.evaluation}
    notices = unsettled_notices(result.scenario, sides)
    if result.status is Status.TIME_LIMIT:
        notices.append(
            "The time limit cut this run short, so better rates may exist, and its figures may "
            "rest on less training and fewer simulated runs than usual."
        )
    elif result.status is Status.INTERRUPTED:
        notices.append("The search was cut short (interrupted), so better rates may exist.")
    # A hedge that ran its course gives its own reason for keeping today's rates.
    if result.kept_today and (result.status.cut_short or not result.hedge):
        why = "The search found nothing better"
        if result.status.cut_short:
            why = "The run ended before any rates had tested better"
        notices.append(f"{why}, so these are today's rates, within their limits.")
    return notices + _block_notices(result)


def _block_notices(result: FleetResult) -> list[str]:
    """Why new rates may earn less than today's, if today's vary where the new ones may not."""
    today, blocks = Prices.today(result.scenario).rates, price_blocks(result.scenario, result.vary)
    if uneven := int((today != today[block_starts(blocks)][blocks]).any(axis=0).sum()):
        return [
            f"On {counted(uneven, 'lane')}, today's rates differ between periods that share one "
            "new rate, so they could not be kept. Another --vary would allow that."
        ]
    return []


def warm_up_notes(scenario: Scenario, results: Mapping[str, Evaluation]) -> list[str]:
    """A line for each result that settled, but only after a longer warm-up than usual."""
    return [
        f"The fleet took {result.warm_up:,} {cycle(scenario)}s of warm-up to settle for {name}."
        for name, result in results.items()
        if result.settled and result.warm_up > Horizon.of(scenario).warm_up
    ]
