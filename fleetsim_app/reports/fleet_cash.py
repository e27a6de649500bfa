"""What leads a run's summary and report where profit is net of costs that nobody pays."""

from collections.abc import Mapping

from fleetsim import Estimate
from fleetsim_app.reports.frame import Headline
from fleetsim_app.reports.wording import amount, percent, span, spelt_interval
from pricing import FleetResult


def cash_headlines(result: FleetResult, caveat: str) -> list[Headline]:
    """Nothing, unless the refusal cost was inferred. `caveat` follows the gain."""
    if not result.scenario.has_notional_costs:
        return []
    cash, per = result.cash, span(result.scenario)
    gain, baseline = cash.gain, cash.baseline.mean
    share = f"{percent(gain.mean / baseline, '+')} " if baseline > 0 else ""
    today, new = share_hauled(result.baseline_operations), share_hauled(result.operations)
    return [
        Headline(
            f"Gain in cash {per}",
            amount(gain.mean, "+"),
            f"{share}({spelt_interval(gain)}){caveat}",
        ),
        Headline(f"Cash {per}", amount(cash.profit.mean), f"{amount(baseline)} at today's rates"),
        Headline("Offered loads hauled", percent(new), f"{percent(today)} at today's rates"),
    ]


def cash_notices(result: FleetResult) -> list[str]:
    if not result.scenario.has_notional_costs:
        return []
    return [
        "Cash is revenue less running costs. Profit is also net of an inferred cost for each load "
        "refused, which nobody pays: it keeps the simulated fleet to its commitments. The gain in "
        f"profit is {amount(result.gain.mean, '+')}, and figures not called cash are profit."
    ]


def share_hauled(operations: Mapping[str, Estimate]) -> float:
    """Of the loads on offer."""
    return operations["loads_taken"].mean / (operations["loads_offered"].mean or 1.0)
