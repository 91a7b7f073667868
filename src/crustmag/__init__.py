"""Predict Earth's crustal magnetic field from geology.

>>> model = crustmag.load_model("default")
>>> model.score().correlation
"""

import importlib
from typing import TYPE_CHECKING, Any

from crustmag._base.errors import InputError, InputWarning

if TYPE_CHECKING:
    from crustmag._field.scores import Scores
    from crustmag._model.model import Model, load_model
    from crustmag._present.results import plot, save
    from crustmag._runs.field_sources import field
    from crustmag._runs.finished_run import load_run
    from crustmag._runs.steps import forward, run, score
    from crustmag._studies.boundaries.study import boundaries
    from crustmag._studies.calibrate import calibrate
    from crustmag._studies.compare.study import compare
    from crustmag._studies.diagnose.study import diagnose
    from crustmag._studies.ensemble.study import ensemble
    from crustmag._studies.fit import fit
    from crustmag._studies.invert.study import invert
    from crustmag._studies.propose.study import propose
    from crustmag._studies.region.study import region
    from crustmag._studies.sweep.study import sweep

__all__ = [
    "InputError",
    "InputWarning",
    "Model",
    "Scores",
    "boundaries",
    "calibrate",
    "compare",
    "diagnose",
    "ensemble",
    "field",
    "fit",
    "forward",
    "invert",
    "load_model",
    "load_run",
    "plot",
    "propose",
    "region",
    "run",
    "save",
    "score",
    "sweep",
]

# Loaded on first use, since every job of the workflow imports this package.
_HOMES = {
    "Model": "_model.model",
    "load_model": "_model.model",
    "load_run": "_runs.finished_run",
    "compare": "_studies.compare.study",
    "boundaries": "_studies.boundaries.study",
    "region": "_studies.region.study",
    "diagnose": "_studies.diagnose.study",
    "ensemble": "_studies.ensemble.study",
    "propose": "_studies.propose.study",
    "sweep": "_studies.sweep.study",
    "field": "_runs.field_sources",
    "forward": "_runs.steps",
    "calibrate": "_studies.calibrate",
    "fit": "_studies.fit",
    "invert": "_studies.invert.study",
    "plot": "_present.results",
    "save": "_present.results",
    "run": "_runs.steps",
    "score": "_runs.steps",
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
