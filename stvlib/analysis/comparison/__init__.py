"""Models beside a reference: their speeds and profiles at equal height."""
