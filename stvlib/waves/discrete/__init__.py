"""The steady equation on a grid: what every model answers, and each model's answers."""
