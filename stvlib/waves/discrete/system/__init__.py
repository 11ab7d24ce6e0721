"""The steady problem of a `System`."""
