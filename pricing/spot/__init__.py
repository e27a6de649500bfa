"""Rates that follow the fleet: learning the rule, and measuring what it adds to fixed rates."""
