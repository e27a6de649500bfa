"""A dispatcher's files of trucks and of loads, matched to a scenario's markets and periods."""

from scenarios.day.clock import Clock
from scenarios.day.example import day_tables, example_day
from scenarios.day.loading import Day, load_day

__all__ = ["Clock", "Day", "day_tables", "example_day", "load_day"]
