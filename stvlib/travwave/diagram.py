"""A branch, from its equation and boundary condition to its plots."""

from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from stvlib.numerics import Array
from stvlib.travwave.discretization import Discretization, get_nodes
from stvlib.travwave.navigation import Navigator
from stvlib.travwave.solver import Solver


class BifurcationDiagram:
    """It steps on `size` nodes, from a first guess on `init_size`. Plots go to pyplot's axes."""

    def __init__(
        self, equation: Any, boundary_condition: Any, size: int = 32, init_size: int = 256
    ) -> None:
        self.discretization = Discretization(equation, init_size)
        self.navigation = Navigator(Solver(self.discretization, boundary_condition).solve, size)

    def initialize(self, amplitude: float = 0.01, step: float = 0.005) -> None:
        """Start from the guess `amplitude` times a cosine. The first wave has a = `step`."""
        speed = self.discretization.bifurcation_velocity()
        guess = self.discretization.compute_initial_guess(amplitude)
        self.navigation.initialize(guess, (speed, 0.0), (speed, step))

    def plot_data(self) -> Array:
        """The rows c and a."""
        return np.reshape([entry["parameter"] for entry in self.navigation.store], (-1, 2)).T

    def plot_diagram(self) -> None:
        plt.plot(*self.plot_data(), ".-")
        plt.gca().set(xlabel="Speed $c$", ylabel="Amplitude $a$")

    def plot_solution(self, solution: Array) -> None:
        plt.plot(get_nodes(len(solution), self.discretization.equation.length), solution)
        plt.gca().set(xlabel="$x$", ylabel=r"$\varphi$")

    def plot_solutions(self, index: Iterable[int] = (-1,)) -> None:
        for i in index:
            self.plot_solution(self.navigation[i]["solution"])
