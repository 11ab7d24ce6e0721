"""An `Equation` linearised about a wave, as a symmetric pencil.

A perturbation exp(lambda t) v(x - ct) solves lambda v = -(H v)', with H = alpha - c + f'(phi).
On Bloch modes of wavenumbers K, and with lambda = -i omega, that is H v = omega K^-1 v. Both
matrices are real and symmetric. An eigenvalue leaves the real axis only by meeting one of the
other Krein kind, the sign of v* K^-1 v.
"""
