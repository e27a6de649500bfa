"""The cities of RL4AMOD, Stanford's benchmark for fleets of taxis, as scenarios."""

from scenarios.rl4amod.loading import load_rl4amod

__all__ = ["load_rl4amod"]
