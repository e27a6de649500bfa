"""Lane prices when loads are random."""

from pricing.stochastic.derivatives import Derivatives, price_derivatives
from pricing.stochastic.exhaustive import exhaustive_search
from pricing.stochastic.joint_search import SearchSettings
from pricing.stochastic.objective import Objective
from pricing.stochastic.price_ascent import improve_prices
from pricing.stochastic.published_settings import TopalogluPowellSettings

__all__ = [
    "Derivatives",
    "Objective",
    "SearchSettings",
    "TopalogluPowellSettings",
    "exhaustive_search",
    "improve_prices",
    "price_derivatives",
]
