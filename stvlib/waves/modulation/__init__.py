"""Whitham's modulation equations, from the family of waves and with no exponent to sample.

On the harmonics n + mu, a perturbation with the velocity s in the wave's frame solves
(n + mu) L v = mu s D v, where L = F' - cD and D is the density's derivative. Write L_j and D_j for
their Taylor coefficients in mu, t for the translation phi', and v = a t/mu + w. As mu -> 0, w is a
change of the wave within its family, with the relative change a of its wavenumber, and

    waves:   dc = s a
    masses:  L_0 w + a L_1 t = s (D_0 w + a D_1 t)  on the mean
    action:  psi (L_1 w + a L_2 t) = s (psi/n) (D_0 w + a D_1 t - a D_0 t/n)

where psi is the odd vector with psi L_0 = 0. No Hamiltonian is needed. For an `Equation`, psi is
t, and the last line is the conservation of momentum.
"""
