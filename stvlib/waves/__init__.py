"""Travelling waves: the steady problem, its branches and its special solutions."""
