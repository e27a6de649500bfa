"""Lane prices when loads are random."""

from pricing.stochastic.default_search.search import SearchSettings
from pricing.stochastic.derivatives.sample_path import Derivatives, price_derivatives
from pricing.stochastic.exhaustive import exhaustive_search
from pricing.stochastic.objective import Objective
from pricing.stochastic.topaloglu_powell.price_ascent import improve_prices
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings

__all__ = [
    "Derivatives",
    "Objective",
    "SearchSettings",
    "TopalogluPowellSettings",
    "exhaustive_search",
    "improve_prices",
    "price_derivatives",
]
