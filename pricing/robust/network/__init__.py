"""Robust tolls for several pairs of places that share tolled arcs."""
