"""Predict Earth's crustal magnetic field from geology.

>>> model = crustmag.load_model("default")
>>> model.score().correlation
"""

import importlib
from typing import TYPE_CHECKING, Any

from crustmag._errors import InputError, InputWarning

if TYPE_CHECKING:
    from crustmag._api.model import Model, load_model
    from crustmag._api.steps import forward, run, score
    from crustmag._field.scores import Scores

__all__ = ["InputError", "InputWarning", "Model", "Scores", "forward", "load_model", "run", "score"]

# Loaded on first use, since every job of the workflow imports this package.
_HOMES = {
    "Model": "_api.model",
    "load_model": "_api.model",
    "forward": "_api.steps",
    "run": "_api.steps",
    "score": "_api.steps",
    "Scores": "_field.scores",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("crustmag")
    if name not in _HOMES:
        raise AttributeError(f"module 'crustmag' has no attribute {name!r}")
    return getattr(importlib.import_module(f"crustmag.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
