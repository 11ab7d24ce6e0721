# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# An equation of your own, with its stability.
studies:
  fifth_order:
    equation: {symbol: "1 + k**2/2 + b*k**4", flux: "3/4*u**2", parameters: {b: 1/90}}
    wavelength: 2*pi
    boundary: const
    resolutions: [128, 256]
    max_height: 0.5
    stability: true
    sidebands: {heights: [0.1, 0.3, 0.5]}
