"""Steady waves of Euler's equations, in conformal variables."""
