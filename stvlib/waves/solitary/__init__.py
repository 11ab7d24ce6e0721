"""Solitary waves."""
