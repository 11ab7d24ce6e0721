# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Nearly solitary internal waves: their decay, their evolution and a collision.
studies:
  internal_waves:
    equation: ilw
    wavelength: 60
    boundary: minimum
    resolutions: [256]
    max_height: 2
    decay: true
    evolution: {waves: [1, last], periods: 1}
    interaction: {heights: [1.8, 0.8], positions: [-15, 0], time: 100, tolerance: 1e-4}
    solitary: {speed: 1.5}
