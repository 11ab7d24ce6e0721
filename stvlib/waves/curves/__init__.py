"""Follow a wave, or an event, in the wavelength, the level or a parameter of the model."""
