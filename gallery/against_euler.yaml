studies:
  against_euler:
    equation:
      - kdv
      - whitham
      - label: smoothed
        system: eta_t + K(eta + 3/4*eta^2)_x = 0
        multipliers: {K: sqrt(tanh(k)/k)}
    reference: euler
    wavelength: 10
    max_height: 0.5
