"""The fleet of a fitted scenario: its pace, where it starts, and whether it fits the demand."""

from dataclasses import dataclass, replace

import numpy as np

from fleetsim import Lanes, Scenario
from fleetsim.arrays import Floats, apportion
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import MINUTES, FitSettings
from scenarios.shipments.reading import units_in
from scenarios.tables.columns import Unit
from scenarios.tables.names import counted

TRUCK_MILES_A_DAY = 500
CITY_MILES_AN_HOUR = 12
LONGEST_CITY_TRIP = 20
COMFORTABLE_LOAD = (0.15, 1.0)
MANY_LOCATIONS = 300
SUSPECT_MARKUP = 20


def pace(lanes: Lanes, unit: Unit, settings: FitSettings, ledger: Ledger) -> float:
    """The distance that a vehicle covers in a period: as stated, or a truck's or a taxi's."""
    if settings.miles_per_period:
        return settings.miles_per_period * units_in("mile", unit)
    if settings.km_per_period:
        return settings.km_per_period * units_in("km", unit)
    in_town = is_in_town(lanes, unit)
    per_minute = CITY_MILES_AN_HOUR / 60 if in_town else TRUCK_MILES_A_DAY / MINUTES["day"]
    distance = float(f"{per_minute * settings.period_minutes * units_in('mile', unit):.7g}")
    ledger.notes.append(
        f"Assumed that a vehicle covers {distance:,.4g} {'km' if unit == 'km' else 'miles'} a "
        f"period, as {'in city traffic' if in_town else 'a truck with one driver does'}; "
        f"--{'km' if unit == 'km' else 'miles'}-per-period changes that."
    )
    return distance


def is_in_town(lanes: Lanes, unit: Unit) -> bool:
    """Whether these are a taxi's trips rather than a truck's."""
    typical = np.average(lanes.miles, weights=lanes.history) * units_in(unit, "mile")
    return bool(typical < LONGEST_CITY_TRIP)


def vehicles_loaded(scenario: Scenario) -> float:
    """How many vehicles the loads on offer would keep loaded, on average."""
    return float(scenario.loads.mean(axis=0) @ scenario.lane_periods)


@dataclass(frozen=True, eq=False)
class Spread:
    """Shares out a fleet: among the kinds of equipment `by_kind`, then as their loads leave."""

    departures: Floats
    by_kind: Floats

    @classmethod
    def of(cls, scenario: Scenario, past_loads: Floats, counted: Floats | None) -> "Spread":
        """Unless their trucks were `counted`, kinds get them by their work.

        A kind with little work needs more to spare, as in the square-root rule for staffing.
        """
        origin, locations = scenario.lanes.origin, scenario.locations
        work = scenario.loads.mean(axis=0) * scenario.lane_periods
        busy = np.bincount(locations.kind[origin], work, len(locations.kinds))
        by_kind = busy + 2 * np.sqrt(busy) if counted is None else counted
        return cls(np.asarray(np.bincount(origin, past_loads, len(locations)), float), by_kind)

    def fleet(self, scenario: Scenario, vehicles: int) -> Scenario:
        """The scenario with so many vehicles. If there are enough, every kind has one."""
        kind, start = scenario.locations.kind, np.zeros(len(self.departures), dtype=np.int64)
        fleets = apportion(vehicles, self.by_kind)
        for without in np.flatnonzero(fleets == 0) if vehicles >= len(fleets) else ():
            fleets[fleets.argmax()] -= 1
            fleets[without] = 1
        for each, own in enumerate(fleets.tolist()):
            start[kind == each] = apportion(own, self.departures[kind == each])
        return replace(scenario, locations=replace(scenario.locations, vehicles=start))


def warnings(scenario: Scenario) -> list[str]:
    """What an analyst should check before trusting prices made from this scenario."""
    notes = []
    lanes, busy = scenario.lanes, vehicles_loaded(scenario)
    if not COMFORTABLE_LOAD[0] * scenario.fleet <= busy <= COMFORTABLE_LOAD[1] * scenario.fleet:
        effect = (
            "so loads will be turned down and rates pushed up. If these are a whole market's loads"
            if busy > scenario.fleet
            else "so most will stand idle. If these are a sample of your loads"
        )
        notes.append(
            f"This demand would keep {busy:,.1f} vehicles loaded and the fleet has "
            f"{scenario.fleet:,}, {effect}, --scale multiplies the volume."
        )
    typical = np.average(lanes.miles, weights=lanes.history)
    if scenario.miles_per_period and typical < scenario.miles_per_period / 5:
        notes.append(
            "A vehicle takes at most one load a period, and these trips are far shorter than "
            "that; a shorter --period, such as 1h or 15min, suits them better."
        )
    cost = float(scenario.mile_costs[0])
    if losing := int((lanes.rate < cost).sum()):
        notes.append(
            f"Today's rate is below the cost per {scenario.unit} on {counted(losing, 'lane')} "
            f"of {len(lanes):,}."
        )
    rate = np.average(lanes.rate, weights=lanes.history * lanes.miles)
    if rate > SUSPECT_MARKUP * cost > 0:
        notes.append(
            f"Today's rates average {rate:,.2f} per {scenario.unit}, against a cost of "
            f"{cost:g}; check that both are in one currency, and not in cents."
        )
    if len(scenario.locations) > MANY_LOCATIONS:
        notes.append(
            f"{len(scenario.locations):,} locations are slow to price and leave few loads on "
            "each lane; --markets N groups them."
        )
    return notes
