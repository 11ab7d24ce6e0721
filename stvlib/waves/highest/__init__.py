"""The highest wave, and the law of its crest."""
