"""Drawing and saving the result of a study.

The study `_studies/NAME` has the module `NAME` here, with `plot(result, **options)` and
`save(result, folder)`. The workflow and the commands write their files with the same functions.
"""

from functools import partial
from importlib import import_module
from io import BytesIO
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from crustmag._base.errors import InputError
from crustmag._studies.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Result, **options: Any) -> "Figure":
    """The main figure of a study's result. `options` depend on the study."""
    from crustmag._present.figures.fonts import add_fallback_fonts

    figure: Figure = _presenter(result, "plot").plot(result, **options)
    add_fallback_fonts(figure)
    # A notebook shows a figure that pyplot did not make only if it has this method.
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure


def _as_png(figure: "Figure") -> bytes:
    figure.savefig(png := BytesIO(), format="png", dpi=120)
    return png.getvalue()


def save(result: Result, folder: str | PathLike[str], **options: Any) -> list[Path]:
    """Write a study's result as its command does, and return the files' paths.

    The folder is made if it is absent. Earlier files of the same names are replaced. `options`
    depend on the study.
    """
    presenter = _presenter(result, "save")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        return presenter.save(result, Path(folder), **options)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror or error}).") from None


def _presenter(result: Result, function: str) -> ModuleType:
    if not isinstance(result, Result):
        raise InputError(
            f"crustmag.{function} takes the result of a study, such as crustmag.fit(model), "
            f"not {type(result).__name__}."
        )
    return import_module(f"{__name__}.{type(result).__module__.split('.')[2]}")
