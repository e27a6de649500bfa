"""The market bound, which keeps the chance in each market's loads."""
