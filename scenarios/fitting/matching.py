"""Giving a scenario the fleet and the refusal cost that match its history, and saying how."""

from dataclasses import dataclass, replace
from typing import Literal

from fleetsim import Progress, Scenario
from fleetsim.arrays import Floats
from scenarios.fitting.acceptance import Coverage
from scenarios.fitting.calibration import NEAR_ENOUGH, UNSIMULATED_LOADED, Calibration, calibrate
from scenarios.fitting.fleet import Spread
from scenarios.fitting.hauling import Hauling
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import ASSUMED_ACCEPTANCE, FitSettings
from scenarios.fitting.trucks import FleetSize, VehiclesSource
from scenarios.tables.names import counted


@dataclass(frozen=True)
class FleetMatch:
    """How the fleet was settled. `acceptance` is None where the rows say nothing of a fleet.

    `share_hauled` is what a brief simulation hauled of the loads on offer, if one was run.
    `vehicles_needed` is a fleet that could haul the history, where this one cannot.
    """

    demand: Literal["hauled", "offered"] = "offered"
    acceptance: float | None = None
    vehicles_source: VehiclesSource = "given"
    share_hauled: float | None = None
    vehicles_needed: int | None = None


def match_fleet(
    scenario: Scenario,
    size: FleetSize,
    past_loads: Floats,
    coverage: Coverage,
    settings: FitSettings,
    ledger: Ledger,
    workers: int | None,
    progress: Progress,
) -> tuple[Scenario, FleetMatch]:
    """The scenario with its vehicles and its refusal cost. Only what is missing is simulated."""
    vehicles, spread = size.vehicles, Spread.of(scenario, past_loads, size.by_kind(scenario))
    target, given_cost = coverage.acceptance, settings.refusal_cost
    is_inferred = target is not None and given_cost is None
    cost = None if is_inferred else given_cost or 0.0
    if vehicles is not None and cost is not None:
        found = Calibration(vehicles, cost)
    else:
        # Where nothing makes the fleet haul its loads, it is sized as if something did.
        sized_at = given_cost if target is None else cost
        aim = target or ASSUMED_ACCEPTANCE
        hauling, are_hauled = (
            Hauling(scenario, spread, workers, progress),
            coverage.demand == "hauled",
        )
        found = calibrate(hauling, aim, vehicles, sized_at, are_hauled=are_hauled)
        ledger.notes += _fleet_note(found, aim) if vehicles is None else []
        ledger.notes += _cost_note(found) + _excess_note(found, aim) if is_inferred else []
        ledger.notes += _shortfall_note(found, aim) if found.falls_short and target else []
    scenario = replace(
        spread.fleet(scenario, found.vehicles),
        loads=scenario.loads if found.loads is None else found.loads,
        refusal_cost=found.refusal_cost if cost is None else cost,
        refusal_cost_source="inferred" if is_inferred else "given",
    )
    share = round(found.share, 4) if target and found.share is not None else None
    return scenario, FleetMatch(coverage.demand, target, size.source, share, found.vehicles_needed)


def _fleet_note(found: Calibration, target: float) -> list[str]:
    fleet = counted(found.vehicles, "vehicle")
    if found.share is None:
        how = f"Assumed {fleet}, which would be loaded {UNSIMULATED_LOADED:.0%} of the time"
    else:
        enough = (
            "nearly all that any fleet would" if found.falls_short else f"{target:.0%} of the loads"
        )
        how = f"Found that {fleet} are about the fewest that haul {enough}"
    return [
        f"{how}. A real fleet is often larger, and rates depend on it: give it with --vehicles."
    ]


def _cost_note(found: Calibration) -> list[str]:
    cost = f"{found.refusal_cost:,.0f}" if found.refusal_cost >= 10 else f"{found.refusal_cost:g}"
    if found.share is None:
        return [
            f"This network is too large to simulate in a fit, so a refused load is assumed to cost "
            f"{cost}, about half a load's price; --refusal-cost changes that."
        ]
    if not found.refusal_cost:
        return [f"The simulated fleet hauls {found.share:.0%} of its loads with no refusal cost."]
    return [
        f"Inferred a cost of {cost} for each load refused, at which the simulated fleet hauls "
        f"{found.share:.0%} of those offered. It stands for the carrier's commitments and is not "
        "cash; --refusal-cost gives a real one."
    ]


def _excess_note(found: Calibration, target: float) -> list[str]:
    """A fleet with trucks to spare hauls all of a lane's loads or none, and nothing in between."""
    if found.share is None or found.share < target + 2 * NEAR_ENOUGH:
        return []
    return [
        f"No refusal cost makes it haul just {target:.0%}, so it hauls "
        f"{found.share / target - 1:.0%} more loads than the real fleet did; --acceptance "
        f"{found.share:.0%} closes that gap."
    ]


def _shortfall_note(found: Calibration, target: float) -> list[str]:
    remedy = "More vehicles would not help, but more --notice or fewer --markets may"
    if found.vehicles_needed:
        remedy = f"About {found.vehicles_needed:,} could; check --vehicles and their pace"
    return [
        f"In simulation, {counted(found.vehicles, 'vehicle')} cannot haul this history: they take "
        f"{found.share:.0%} of the loads offered, not {target:.0%}. {remedy}."
    ]
