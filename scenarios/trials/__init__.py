"""Price tests in files: their folders, the lanes to hold out, and made-up histories of them."""

from scenarios.folder.trials import load_trial, save_trial
from scenarios.trials.holds import load_holds
from scenarios.trials.world import KnownWorld

__all__ = ["KnownWorld", "load_holds", "load_trial", "save_trial"]
