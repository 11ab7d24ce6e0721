"""The evolution of a System: its Galerkin equations, its invariants and its symmetry."""
