"""A day's moves, decisions and spot rates for the real fleet, from a finished run."""

from pricing.planning.day import Loads, Trucks
from pricing.planning.planning import plan_day
from pricing.planning.result import DayPlan

__all__ = ["DayPlan", "Loads", "Trucks", "plan_day"]
