"""What is learnt from waves: spectra, decay fits, convergence, interactions."""
