"""Rates for a bid file or for loads on offer, from a finished run."""

from pricing.quotes.bids import Bids, QuoteTerms
from pricing.quotes.quoting import Quoter, quote

__all__ = ["Bids", "QuoteTerms", "Quoter", "quote"]
