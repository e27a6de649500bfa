"""Prices for a policy that is given and stays as it is, such as a user's own."""
