studies:
  two_way:
    equation:
      system:
        - eta_t + (u + eta*u)_x = 0
        - u_t + K(eta)_x + u*u_x = 0
      multipliers: {K: tanh(k)/k}
    wavelength: 2*pi/2.5
    boundary: mean
    max_height: 0.1
    sidebands: {heights: [0.05, 0.1]}
