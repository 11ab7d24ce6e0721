"""Models of the form D[u]_t + F[u]_x = 0, from their text to a program that evaluates them."""
