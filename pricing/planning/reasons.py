"""Why each load is taken or left, in a dispatcher's words."""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.scenario import Scenario
from pricing.planning.dispatch import Dispatch
from pricing.planning.hauls import Hauls
from pricing.planning.schedule import Schedule


def reasons(
    scenario: Scenario, hauls: Hauls, dispatch: Dispatch, schedule: Schedule, break_even: Floats
) -> list[str]:
    """One for each haul. The first that fits is given."""
    taken, start = schedule.taken, (hauls.lead, hauls.origin)
    hauled, empty = np.zeros((2, *schedule.waiting.shape), dtype=np.int64)
    np.add.at(hauled, start, taken)
    np.add.at(empty, schedule.empties[:2], schedule.empties.trucks)
    has_none_spare = (schedule.waiting + empty)[start] == 0
    has_none = has_none_spare & (hauled[start] == 0)
    running = hauls.running
    short = break_even.clip(min=0) - hauls.price
    pays, is_in_window = short < 0.005, hauls.lead < dispatch.window
    cases = {
        "Booked.": taken & hauls.booked,
        "No truck can reach {origin} in time, unless it leaves another booked load.": (
            hauls.booked & (hauls.lead > 0)
        ),
        "No truck is free in {origin} in time.": ~taken & has_none & (hauls.lead == 0),
        "The trucks that are free in {origin} are needed for other booked loads.": hauls.booked,
        "It takes a truck toward a booked load.": taken & is_in_window & ~dispatch.taken,
        "It pays {gap} over its break-even.": taken & pays,
        "It pays {gap} under its break-even, but refusing it would cost more.": (
            taken & (short <= hauls.refusal_cost)
        ),
        "It pays {gap} under its usual break-even, but fits the rest of the plan.": taken,
        "Its truck is needed for a booked load.": dispatch.taken,
        "It pays less than the {running} that its distance costs to run.": hauls.price < running,
        "It pays {gap} over its break-even, but no truck is known to be spare in {origin} by "
        "then. Mark it as booked to have one sent.": pays & ~is_in_window & has_none_spare,
        "No truck is due in {origin} by then, and it does not pay to send one.": has_none,
        "The trucks in {origin} all have loads that are booked or worth as much or more.": (
            has_none_spare
        ),
        "It pays {gap} under its break-even: the truck is worth more if it stays free.": ~pays,
        "It pays its usual break-even, but the plan has another use for the truck.": pays,
    }
    texts, labels = list(cases), scenario.locations.labels
    return [
        texts[case].format(origin=labels[origin], gap=_money(abs(gap)), running=_money(cost))
        for case, origin, gap, cost in zip(
            np.argmax(list(cases.values()), axis=0), hauls.origin, short, running, strict=True
        )
    ]


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if amount < 10 else f"{amount:,.0f}"
