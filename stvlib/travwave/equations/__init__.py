"""The equations, in a module for each family."""

from stvlib.travwave.equations import benjamin, kawahara, kdv, whitham
from stvlib.travwave.equations.base import Equation

__all__ = ["Equation", "benjamin", "kawahara", "kdv", "whitham"]
