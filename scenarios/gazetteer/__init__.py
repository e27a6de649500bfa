"""Where towns, ZIP codes and states are, without a network. NOTICE.md credits the data."""

from scenarios.gazetteer.addresses import look_up
from scenarios.gazetteer.hauls import Hauls
from scenarios.gazetteer.matching import Heading, match_names
from scenarios.gazetteer.placement import Placement
from scenarios.gazetteer.settling import settle
from scenarios.gazetteer.sites import Match, Site

__all__ = ["Hauls", "Heading", "Match", "Placement", "Site", "look_up", "match_names", "settle"]
