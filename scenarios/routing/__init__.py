"""Routing problems from folders, NetworkX graphs, TNTP files and the paper's recipe."""

from scenarios.routing.generator import generate_routing
from scenarios.routing.graphs import routing_from_networkx
from scenarios.routing.loading import load_routing
from scenarios.routing.writing import save_routing

__all__ = ["generate_routing", "load_routing", "routing_from_networkx", "save_routing"]
