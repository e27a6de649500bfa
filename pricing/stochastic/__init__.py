"""Lane prices when loads are random."""

from pricing.stochastic.joint_search import SearchSettings

__all__ = ["SearchSettings"]
