"""A toll that is revised as its usage is observed, within caps."""
