"""What every model has, whatever its form: fields, parameters, and a record of itself."""

from collections.abc import Mapping

from stvlib.equations import formula
from stvlib.errors import InputError


class Model:
    """The base of `Equation` and of every other kind of model."""

    fields: tuple[str, ...] = ("u",)
    refusal = ""  # of spectra, evolution and the highest wave, if the model is steady only
    parameters: dict[str, float]
    _attributes: dict[str, str]

    def _with(self, parameters: Mapping[str, float | str]) -> "Model":
        """The same model with these values of all its parameters."""
        raise NotImplementedError

    def _simplest(self) -> "Model":
        """The form in which it is solved."""
        return self


def check_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected an Equation or a System, not a {type(model).__name__}. "
            "Build one with stvlib.equation('whitham') or stvlib.Equation(symbol, flux)."
        )
    return model._simplest()


def with_parameters(model: Model, changes: Mapping[str, float | str]) -> Model:
    return model._with({**model.parameters, **changes})


def to_attributes(model: Model) -> dict[str, str]:
    return dict(model._attributes)


def read_parameters(parameters: Mapping[str, float | str]) -> dict[str, float]:
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map names to numbers, as in {'b': 0.5}.")
    for name in parameters:
        if not isinstance(name, str) or not name.isidentifier() or name in formula.RESERVED:
            raise InputError(
                f"{name!r} cannot name a parameter. Use letters, digits and underscores, "
                "and avoid k, u, pi and the names of functions."
            )
    return {name: formula.number(name, value) for name, value in parameters.items()}
