"""Solved states as datasets, and back."""
