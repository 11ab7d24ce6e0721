studies:
  collision:
    equation:
      system: u_t + u_x + u*u_x - u_xxt = 0
    wavelength: 300
    boundary: minimum
    max_height: 3
    interaction: {speeds: [2, 1.3], positions: [-35, 0], time: 98, tolerance: 1e-5}
