# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# A list is a sweep: one job for each Bond number, gathered into one table and one figure.
studies:
  surface_tension:
    equation: capillary_whitham
    parameters:
      tau: [0.4, 0.6, 0.8, 1]
    wavelength: 2*pi
    boundary: mean
    max_height: 0.4
