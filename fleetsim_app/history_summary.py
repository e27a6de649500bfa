"""History beside simulated today, in the words that the summary and the report share."""

from fleetsim import Scenario
from fleetsim_app.console import say, say_table
from fleetsim_app.reports.wording import amount, distance, percent, span
from pricing.explanation.history_check import Figure, HistoryCheck

HEADERS = ("History", "Simulated", "Difference")
_MARKETS_NAMED = 3


def history_rows(check: HistoryCheck, scenario: Scenario) -> list[tuple[str, str, str, str]]:
    """A label and the three cells of `HEADERS` for each figure."""
    labels = {
        "loads": f"Loads hauled {span(scenario)}",
        "revenue": f"Revenue {span(scenario)}",
        "loaded_miles_per_truck_week": f"Loaded {distance(scenario)} per truck and week",
        "empty_mile_share": "Distance run empty",
    }
    return [(labels[name], *_cells(figure)) for name, figure in check.figures.items()]


def _cells(figure: Figure) -> tuple[str, str, str]:
    both, difference = (figure.history, figure.simulated), percent(figure.difference, "+")
    if figure.is_share:
        return percent(both[0]), percent(both[1]), f"{difference.removesuffix('%')} points"
    digits = int(max(both) < 1000)
    return f"{both[0]:,.{digits}f}", f"{both[1]:,.{digits}f}", difference


def what_it_shows(check: HistoryCheck) -> str:
    """Which figures match by construction, and which are a test."""
    if not check.figures["loads"].by_construction:
        return "Volumes and rates come from this history; which loads are hauled is simulated."
    is_known = "empty_mile_share" in check.figures
    return (
        "Loads match by construction, and revenue and loaded distance largely follow. The real "
        f"test is the empty share{'' if is_known else ': hold it to your own records'}."
    )


def say_history(check: HistoryCheck, scenario: Scenario) -> None:
    say()
    rows = [[cell.replace("−", "-") for cell in row] for row in history_rows(check, scenario)]
    say_table(rows, ("At today's rates", *HEADERS))
    say(what_it_shows(check))
    gaps = (
        f"{row['market']} ({amount(row['simulated_revenue'] - row['history_revenue'], '+')})"
        for row in check.markets.head(_MARKETS_NAMED).to_dict("records")
    )
    if len(check.markets):
        say(f"Revenue differs most out of {'; '.join(gaps)}.".replace("−", "-"))
