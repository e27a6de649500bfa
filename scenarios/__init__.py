"""Files and recipes into problems."""

from scenarios.bids import BidFile, load_bids
from scenarios.day import Day, load_day
from scenarios.example_carrier import example
from scenarios.fitting import FitResult, FitSettings, fit
from scenarios.folder import load, load_locks, load_prices, save
from scenarios.generator import generate, generate_known_loads
from scenarios.made_up_history import generate_history
from scenarios.rl4amod import load_rl4amod
from scenarios.robust import generate_robust, load_robust, load_robust_network, load_toll_usage
from scenarios.routing import generate_routing, load_routing, routing_from_networkx, save_routing
from scenarios.tables import Doubt, DoubtError, ReadOptions
from scenarios.tolls import generate_tolls, load_tolls, save_tolls
from scenarios.trials import KnownWorld, load_holds, load_trial, save_trial

__all__ = [
    "BidFile",
    "Day",
    "Doubt",
    "DoubtError",
    "FitResult",
    "FitSettings",
    "KnownWorld",
    "ReadOptions",
    "example",
    "fit",
    "generate",
    "generate_history",
    "generate_known_loads",
    "generate_robust",
    "generate_routing",
    "generate_tolls",
    "load",
    "load_bids",
    "load_day",
    "load_holds",
    "load_locks",
    "load_prices",
    "load_rl4amod",
    "load_robust",
    "load_robust_network",
    "load_routing",
    "load_toll_usage",
    "load_tolls",
    "load_trial",
    "routing_from_networkx",
    "save",
    "save_routing",
    "save_tolls",
    "save_trial",
]
