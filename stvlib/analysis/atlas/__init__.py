"""The plane of a parameter and the height, with the curves of its events and its stable regions.

A few branches are the seeds. Each event is followed from every seed that no curve has yet passed.
"""
