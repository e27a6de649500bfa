"""Whole paths in compiled code, and the value functions that are learned from them."""
