"""A config's model, loaded again and again, with only what has changed read anew."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from crustmag._base.arrays import Array
from crustmag._base.grid import Grid
from crustmag._config.keys import LINEAR_SECTIONS
from crustmag._config.schema import Config
from crustmag._config.sources import SOURCE_KINDS
from crustmag._field.coefficients import Coefficients
from crustmag._field.scores import Scorer
from crustmag._model.fields import prepare_induction, read_main_field
from crustmag._model.loading import load_inputs
from crustmag._model.missing import MissingVis
from crustmag._model.scoring import Scoring
from crustmag._project.watch.painting import Painter
from crustmag._project.watch.parts import KeptParts
from crustmag._project.watch.stamps import own_files, stamps
from crustmag._sources.linear import LinearModel

T = TypeVar("T")

# No step that is kept reads these keys. A change of any key that is not listed redoes every step.
_WEIGHTS = (*LINEAR_SECTIONS, "scale", "scales", "level", "calibration", "oceanic")
_OF_NO_STEP = {
    *(*_WEIGHTS, "plateau", "default_rocks", "derived"),
    *("sweep", "flat_tolerance", "fit", "ensemble", "iteration"),
}
_FIELDS = ("main_field", "observed")


@dataclass(frozen=True)
class State:
    """A model and its score, which is that of a run's score.json."""

    score: dict[str, Any]
    vis: Array
    remanence: Array | None
    coefficients: Coefficients
    scorer: Scorer
    inversion: MissingVis

    @cached_property
    def maps(self) -> dict[str, Array]:
        """The `observed`, `predicted` and `residual` vertical field in nT."""
        return self.scorer.maps(self.coefficients)

    def missing_vis(self) -> Array:
        return self.inversion(self.scorer.residual(self.coefficients).values)


class _SummedOnce(LinearModel):
    """A score needs the sums of the parts several times. Nobody may write to them."""

    @cached_property
    def _sums(self) -> tuple[Array, Array | None]:
        return super().vis(), super().remanence()

    def vis(self, weights: Array | None = None) -> Array:
        return self._sums[0] if weights is None else super().vis(weights)

    def remanence(self, weights: Array | None = None) -> Array | None:
        return self._sums[1] if weights is None else super().remanence(weights)


class WarmModel:
    """Keeps the latest result of each slow step, for as long as its keys and files stay."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, ...], tuple[Any, Any]] = {}
        self._paint, self._parts = Painter(), KeptParts()

    def load(self, config: Config) -> State:
        settings = config.model_dump(exclude=_OF_NO_STEP)
        shared = {key: value for key, value in settings.items() if key not in SOURCE_KINDS}

        def keep(inputs: Sequence[str], step: Callable[[Config], T]) -> T:
            name, own = tuple(inputs), {key: settings[key] for key in inputs}
            origin = shared, own, stamps(own_files(own))
            if name not in self._kept or self._kept[name][0] != origin:
                # The step sees no other key, so it cannot depend on one unnoticed.
                part = Config.model_construct(**{key: vars(config)[key] for key in shared | own})
                self._kept[name] = origin, step(part)
            return self._kept[name][1]

        def prepare(config: Config) -> tuple[Any, ...]:
            induction = prepare_induction(config, (config.degrees.min, config.degrees.max))
            grid = Grid.with_resolution(config.grid.resolution)
            inversion = MissingVis(read_main_field(config), *config.scored_degrees, grid)
            return induction, Scoring(config), inversion

        induction, scoring, inversion = keep(_FIELDS, prepare)
        *_, assembly = load_inputs(config, keep, self._paint, self._parts)
        model = _SummedOnce(*(getattr(assembly.model, one.name) for one in fields(LinearModel)))
        coefficients = model.coefficients(induction)
        score = scoring.record(config, replace(assembly, model=model), coefficients)
        return State(score, model.vis(), model.remanence(), coefficients, scoring.scorer, inversion)
