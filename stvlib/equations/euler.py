"""Euler's equations for steady, irrotational waves on water."""

import json
import math
from collections.abc import Mapping

from stvlib.equations import formula
from stvlib.equations.model import Model
from stvlib.errors import InputError, suggest

_INFINITE = ("inf", ".inf", "infinite", "infinity", "∞")


class Euler(Model):
    """Water of a `depth`, which may be infinite, with `gravity` and a surface `tension`.

    The tension is divided by the density. Any consistent units will do.
    """

    fields = ("eta",)
    refusal = (
        "Euler's equations give steady waves only: stvlib has no spectra, evolution or highest "
        "wave for them. Use a model equation; compute_branch gives Euler's limiting height."
    )

    def __init__(self, parameters: Mapping[str, float | str]) -> None:
        names = ("depth", "gravity", "tension")
        if unknown := [name for name in parameters if name not in names]:
            raise InputError(f"euler has no parameter {unknown[0]!r}. {suggest(unknown[0], names)}")
        self.depth = _depth(parameters.get("depth", 1))
        self.gravity = _not_negative("gravity", parameters.get("gravity", 1))
        self.tension = _not_negative("tension", parameters.get("tension", 0))
        if not self.gravity and not self.tension:
            raise InputError("Waves need a restoring force. Make gravity or tension positive.")
        self.parameters = dict(zip(names, (self.depth, self.gravity, self.tension), strict=True))
        self._attributes = {
            "model": "euler",
            # JSON has no word for infinity, but its readers round this number to it.
            "parameters": json.dumps(self.parameters).replace("Infinity", "1e999"),
            "fields": " ".join(self.fields),
        }

    def _with(self, parameters: Mapping[str, float | str]) -> Model:
        return Euler(parameters)

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"equation('euler', {given})".replace("=inf", "='inf'")

    def _repr_latex_(self) -> str:
        depth = r"\infty" if math.isinf(self.depth) else f"{self.depth:g}"
        rows = [
            r"&\Delta\phi = 0 \quad (-d < y < \eta), \qquad \phi_y = 0 \quad (y = -d)",
            r"&\eta_t + \phi_x\eta_x = \phi_y, \qquad \phi_t + \frac{1}{2}|\nabla\phi|^2 + g\eta"
            r" = T\kappa \quad (y = \eta)",
            rf"&d = {depth}, \quad g = {self.gravity:g}, \quad T = {self.tension:g}",
        ]
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def _depth(given: object) -> float:
    if str(given).strip().lower() in _INFINITE:
        return math.inf
    if (depth := formula.number("depth", given)) <= 0:
        raise InputError(f"depth must be positive, or inf for deep water; not {depth:g}.")
    return depth


def _not_negative(name: str, given: object) -> float:
    if (value := formula.number(name, given)) < 0:
        raise InputError(f"{name} must be positive or 0, not {value:g}.")
    return value
