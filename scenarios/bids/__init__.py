"""Bid files and lists of loads on offer, matched to a scenario's markets."""

from scenarios.bids.loading import BidFile, load_bids

__all__ = ["BidFile", "load_bids"]
