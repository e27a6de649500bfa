"""Tolls from a history of uncertain travel times (Dokka, Zemkoho, Sen Gupta and Nobibon)."""

from pricing.robust.network.problem import RobustNetwork
from pricing.robust.network.result import RobustNetworkResult
from pricing.robust.network.solve import robust_network_tolls
from pricing.robust.problem import RobustProblem
from pricing.robust.recommendation import Recommendation
from pricing.robust.result import RobustResult
from pricing.robust.revision.caps import TollCaps
from pricing.robust.revision.record import TollUsage
from pricing.robust.revision.replay import TollReplay, replay_toll
from pricing.robust.revision.revise import TollRevision, revise_toll
from pricing.robust.settings import RobustSettings
from pricing.robust.solve import robust_toll

__all__ = [
    "Recommendation",
    "RobustNetwork",
    "RobustNetworkResult",
    "RobustProblem",
    "RobustResult",
    "RobustSettings",
    "TollCaps",
    "TollReplay",
    "TollRevision",
    "TollUsage",
    "replay_toll",
    "revise_toll",
    "robust_network_tolls",
    "robust_toll",
]
