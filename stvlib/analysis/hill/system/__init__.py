"""A `System` linearised about a wave. Its pencil is real, but need not be symmetric.

So there is no Krein kind: any two eigenvalues may leave the axis where they meet, and waves of
two families go on meeting at ever higher frequencies. The pencil resolves those below a horizon,
and bounds the growth above it.
"""
