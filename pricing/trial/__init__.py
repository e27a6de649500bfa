"""A price test that measures the elasticity: its design, its precision and its cost."""

from pricing.trial.design import TrialDesign, draw_trial
from pricing.trial.planning import design_trial
from pricing.trial.precision import Precision, expected_precision
from pricing.trial.result import TrialResult

__all__ = [
    "Precision",
    "TrialDesign",
    "TrialResult",
    "design_trial",
    "draw_trial",
    "expected_precision",
]
