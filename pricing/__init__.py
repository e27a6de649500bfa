"""What to charge: one sub-package for each pricing problem."""
