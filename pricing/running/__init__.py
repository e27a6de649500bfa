"""The loop that runs a search to its end, and the checkpoints that let it resume."""
