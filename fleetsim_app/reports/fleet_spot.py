"""The section of a run's report on rates that follow the fleet."""

import pandas as pd

from fleetsim_app.fleet_summary import figure_rows, profit_label
from fleetsim_app.reports.estimate_bars import estimate_bars
from fleetsim_app.reports.frame import Chart, Section, Table
from fleetsim_app.reports.spot_wording import leading_spot_gain, spot_caveats, why_fixed
from fleetsim_app.reports.wording import amount, span, spelt_interval
from pricing import FleetResult, Spot

_TITLE = "Spot rates"
_LEARNED = (
    "A spot rate is set anew each period, within the lane's limits. It rises when trucks are short "
    "at the origin or already many at the destination, and falls in the opposite case."
)
_REPRICED = (
    "These spot rates come from planning again each period, from where the trucks then stand, as "
    "if the loads were known. They are measured on random loads."
)
_USE = (
    "The rate sheet and the rest of this report have the fixed rates. For a day's spot rates, give "
    "your trucks' positions to fleetsim plan. The gain needs customers who answer to each period's "
    "rate as they would to a lasting one, so lock any lane that is under contract."
)


def spot_sections(result: FleetResult) -> list[Section]:
    """One section, if spot rates were asked for."""
    if (spot := result.spot) is None:
        return []
    if spot.kept_fixed:
        return [Section(_TITLE, [why_fixed(result)])]
    gain, words = leading_spot_gain(result, spot)
    finding = (
        f"Rates that follow the fleet add {amount(gain.mean)}{words} to the fixed ones "
        f"({spelt_interval(gain)})."
    )
    blocks: list[str | Chart | Table] = [
        " ".join([finding, *spot_caveats(result, spot)]),
        _REPRICED if spot.reprices else _LEARNED,
        _figures(result, spot),
    ]
    if spot.cases:
        in_cash = result.scenario.has_notional_costs
        bars = {f"{case.multiple:.2g} × elasticity": case.figure(in_cash) for case in spot.cases}
        blocks.append(estimate_bars(f"Added to the fixed rates {span(result.scenario)}", bars))
    return [Section(_TITLE, [*blocks, _USE])]


def _figures(result: FleetResult, spot: Spot) -> Table:
    sides = spot.fixed, spot.evaluation
    rows = [[profit_label(result.scenario), *(str(side.profit) for side in sides)]]
    if "revenue" in spot.fixed.figures:
        means = ({name: each.mean for name, each in side.operations.items()} for side in sides)
        rows += figure_rows(*means)
    columns = ["Fixed rates", "Spot rates"]
    caption = f"From the same {len(spot.fixed.profits):,} paths, which no search saw."
    table = pd.DataFrame(rows, columns=["Figure", *columns])
    return Table(table, dict.fromkeys(columns, "figure"), caption)
