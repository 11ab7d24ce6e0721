"""A model linearised about a wave, as a real pencil, and what its eigenvalues say.

A perturbation exp(lambda t) v(x - ct) solves lambda D v = -(L v)', where D is the density's
derivative and L that of the steady equation. On Bloch modes of wavenumbers K, and with
lambda = -i omega, that is L v = omega K^-1 D v, and the growth rate is Im omega. The matrices are
real, so an eigenvalue leaves the real axis only by meeting another.

A model answers for its `Background` and its `Pencil`, in `scalar` and in `system`. The basis, the
ladder of bases, the scan over the exponents and the verdict are the same for all.
"""
