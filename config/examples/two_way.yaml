# Hur and Pandey's system for two-way water waves, typed as it is printed.
studies:
  two_way:
    equation:
      system:
        - eta_t + u_x + (eta*u)_x = 0
        - u_t + K(eta)_x + u*u_x = 0
      multipliers: {K: tanh(k)/k}
    wavelength: 2*pi
    boundary: mean
    sidebands: true
