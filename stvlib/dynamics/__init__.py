"""Time evolution and its invariants."""
