"""What a run's bound tells the analyst, in the words that the summary and the report share."""

from fleetsim_app.reports.wording import amount, percent, span
from pricing import FleetResult

_ASSUMPTIONS = {
    "fluid": "pretends that loads arrive exactly as expected",
    "market": "keeps the chance in each market's loads, but pretends that trucks arrive as planned",
    "hindsight": "pretends that every load is known from the start, and is a 99% confidence limit",
}


def headroom(result: FleetResult) -> str:
    """How much more any other rates could earn."""
    more = result.bound - result.profit.mean
    if more < 0 and result.profit.margin:
        return (
            "no allowed rates can earn more in the long run; the simulated runs came out above it"
        )
    if more <= 0:
        return "no allowed rates can earn more"
    limit = f"{amount(more, among=result.bound)} {span(result.scenario)}"
    return f"no allowed rates could earn more than {limit} beyond these"


def share_reached(result: FleetResult) -> str | None:
    """The profit as a share of the bound, unless one of them is a loss."""
    return percent(1 - result.gap) if result.bound > 0 and result.profit.mean >= 0 else None


def bound_paragraph(result: FleetResult) -> str:
    """The bound, what it means for these rates, and why it cannot be reached."""
    sentences = [f"The bound is {amount(result.bound)}: {headroom(result)}."]
    if share := share_reached(result):
        sentences.append(f"These rates reach {share} of it.")
    if result.bound_kind in _ASSUMPTIONS:
        sentences.append(
            f"It is the {result.bound_kind} bound, which {_ASSUMPTIONS[result.bound_kind]}. "
            "Even the best rates fall short of it, so a gap does not mean that better ones exist."
        )
    return " ".join(sentences)
