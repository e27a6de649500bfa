"""Lane prices when loads are a known function of price."""

from pricing.deterministic.primal_dual import KingTopalogluSettings

__all__ = ["KingTopalogluSettings"]
