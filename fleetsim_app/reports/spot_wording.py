"""What spot rates add to a run, in the words that the summary and the report share."""

from fleetsim import Estimate
from fleetsim_app.reports.wording import percent, span
from pricing import FleetResult, Spot


def why_fixed(result: FleetResult) -> str:
    """For a run whose spot rates are its fixed ones."""
    if result.status.cut_short:
        return "The run was cut short before spot rates showed a gain, so the fixed ones are kept."
    return "Spot rates tested no better than these fixed rates, so the fixed ones are kept."


def leading_spot_gain(result: FleetResult, spot: Spot) -> tuple[Estimate, str]:
    """The gain to show first, and the words that follow it."""
    in_cash = result.scenario.has_notional_costs
    gain, fixed = (spot.cash_gain, spot.fixed.cash) if in_cash else (spot.gain, spot.fixed)
    whole = fixed.profit.mean
    share = f" ({percent(gain.mean / whole, '+')})" if whole > 0 else ""
    return gain, f"{share}{' in cash' * in_cash} {span(result.scenario)}"


def spot_lines(result: FleetResult) -> list[str]:
    """For the summary. The lines after the first are indented under it."""
    if (spot := result.spot) is None:
        return []
    if spot.kept_fixed:
        return [why_fixed(result)]
    gain, words = leading_spot_gain(result, spot)
    lines = [f"Spot   {gain}{words} more than these fixed rates, if rates follow the fleet"]
    return lines + [f"       {line}" for line in spot_caveats(result, spot)]


def spot_caveats(result: FleetResult, spot: Spot) -> list[str]:
    """What the gain rests on, a sentence each."""
    in_cash, caveats = result.scenario.has_notional_costs, []
    if spot.reprices:
        caveats.append(f"With random loads the fixed rates earn {spot.fixed.profit}.")
    elif result.bound > 0 and spot.profit.mean >= 0:
        caveats.append(f"Spot rates reach {percent(spot.profit.mean / result.bound)} of the bound.")
    if spot.cases:
        worst = min(spot.cases, key=lambda case: case.figure(in_cash).mean)
        caveats += [
            "Their usual level is hedged; how far they move from it is set for one elasticity.",
            f"Across the range they add least at {worst.multiple:.2g} times the elasticity: "
            f"{worst.figure(in_cash)}.",
        ]
    elif result.scenario.elasticity_range:
        caveats.append("They are not hedged: they are set for one elasticity.")
    if spot.gain.low <= 0:
        caveats.append("The interval includes zero or less, so they may add nothing.")
    return caveats
