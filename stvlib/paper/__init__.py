"""The experiments and claims of Kalisch, Moldabayev and Verdier (arXiv:1606.01465)."""
