"""Why a run's prices are what they are, and how far its gain can be trusted."""

from pricing.explanation.result import Explanation, explain

__all__ = ["Explanation", "explain"]
