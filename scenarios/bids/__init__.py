"""Bid files and lists of loads on offer, matched to a scenario's markets."""

from scenarios.bids.bid_file import BidFile
from scenarios.bids.loading import load_bid_tabs, load_bids

__all__ = ["BidFile", "load_bid_tabs", "load_bids"]
