"""The experiments of the two fleet-pricing papers, and their methods against the default."""
