# The studies of the SpecTraVVave paper, then those that go past it.
# docs/studies.md explains every key.
studies:
  kdv:
    equation: kdv
    wavelength: 60
    boundary: minimum
    resolutions: [32, 64, 128, 256, 512]
    max_height: 1.2651

  whitham:
    equation: whitham
    wavelength: 2*pi
    boundary: const
    resolutions: [512, 1024, 2048]
    max_step: 0.02
    stability: {heights: [0.72, 0.73, 0.74, 0.75, 0.755, 0.76, 0.765, 0.77]}
    decay: true
    evolution: {waves: [turning_point, max_l2, terminal], periods: 3, resolution: 1024}
    growth: {waves: [0.62, max_l2, 0.68], periods: 7, seed: 1, resolution: 1024}
    sidebands: {heights: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]}
    highest_wave: {n: 2^20}

  mbo:
    equation: modified_benjamin_ono
    wavelength: 400
    boundary: minimum
    resolutions: [8192]
    max_height: 2.4
    interaction: {speeds: [1.5, 1.2], positions: [-40, 0], time: 175, tolerance: 1e-4}
    solitary: {speed: 2}

  # The elastic control of that collision.
  kdv_collision:
    equation: kdv
    wavelength: 100
    boundary: minimum
    resolutions: [512]
    max_height: 1
    interaction: {speeds: [1.45, 1.2], positions: [-20, 0], time: 175}

  # The paper names no boundary condition for these; zero mean gives its results.
  benjamin_l1:
    equation: {name: benjamin, parameters: {tau: 0.1}}
    wavelength: pi/5
    boundary: mean
    resolutions: [64]
    max_height: 7
    branch_points: [20]
    switch_depth: 1
    solitary: {speed: -1.55}

  benjamin_l2:
    equation: {name: benjamin, parameters: {tau: 0.1}}
    wavelength: 4*pi/19
    boundary: mean
    resolutions: [64]
    max_height: 7

  benjamin_l3:
    equation: {name: benjamin, parameters: {tau: 0.1}}
    wavelength: 4*pi
    boundary: mean
    resolutions: [256, 512]

  kdv_cnoidal:
    equation: kdv
    wavelength: 2*pi
    boundary: mean
    resolutions: [128]
    max_height: 3
    sidebands: true

  whitham_solitary:
    equation: {symbol: sqrt(tanh(k)/k), flux: u^2}
    wavelength: 100
    boundary: minimum
    resolutions: [1024]
    max_height: 0.2
    solitary: {speed: 1.1, wavelength: 100}

  # A system: two-way water waves, short enough to be modulationally unstable.
  hur_pandey:
    equation: hur_pandey
    wavelength: 2*pi/2.5
    boundary: mean
    resolutions: [64]
    max_height: 0.1
    sidebands: {heights: [0.025, 0.05, 0.075, 0.1]}

  # The growth rate over wavenumber and height.
  whitham_map:
    equation: whitham
    wavelength:
      [2*pi/0.7, 2*pi/0.8, 2*pi/0.9, 2*pi, 2*pi/1.1, 2*pi/1.2, 2*pi/1.3, 2*pi/1.4, 2*pi/1.5, 2*pi/1.6]
    resolutions: [256]
    max_height: 0.45
    sidebands: {heights: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45]}

  # Six models beside real water. Euler's branches end below this height, near their limit.
  against_euler:
    equation: [kdv, bbm, whitham, hur_pandey, dinvay, serre_green_naghdi]
    reference: euler
    wavelength: [2*pi, 4*pi, 8*pi]
    max_height: 0.8
    max_step: 0.15
    comparison: {height: 0.4}

  # Every event's curve, and where the waves are stable.
  whitham_atlas:
    equation: whitham
    wavelength: 2*pi
    resolutions: [1024]
    atlas: {over: wavelength, from: 2, to: 50}

  # Above the Bond number of Wilton's ripples, 0.24.
  capillary_atlas:
    equation: capillary_whitham
    wavelength: 2*pi
    boundary: mean
    max_height: 1
    atlas: {over: tau, from: 0.25, to: 0.5}
