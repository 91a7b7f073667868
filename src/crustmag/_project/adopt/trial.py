"""A project's model as it is, and as an adoption would leave it, without changing any file."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from crustmag._config.load import load_config
from crustmag._config.schema import Config
from crustmag._config.sources import map_sources
from crustmag._model.assembly import Assembly, build_assembly, read_legend
from crustmag._model.fields import prepare_induction
from crustmag._model.fitted import without_fit
from crustmag._model.loading import load_inputs
from crustmag._model.scoring import Scoring
from crustmag._project.adopt.config_text import ConfigEditor
from crustmag._project.adopt.journal import LISTED_UNDER, Step
from crustmag._project.adopt.project import Project

MEASURES = ("grid", "degrees", "scoring")


@dataclass(frozen=True)
class State:
    """`score` is as in score.json."""

    config: Config
    assembly: Assembly
    score: dict[str, Any]


class Trial:
    """Models are scored on the grid and over the degrees of the results that are adopted."""

    def __init__(self, project: Project, settings_of_results: Mapping[str, Any]) -> None:
        self._project, self._kept = project, dict[str, Any]()
        self._measures = {key: settings_of_results[key] for key in MEASURES}
        config = load_config(project.file, self._measures)
        self._scoring = Scoring(config)
        self._induction = prepare_induction(config, config.scored_degrees)
        self.now = self._load(config)

    def without_fit(self) -> dict[str, Any]:
        """The scores of the model that a fit starts from."""
        config, now = self.now.config, self.now.assembly
        legend = read_legend(config, now.pieces.features, without_fit)
        bare = build_assembly(now.pieces, legend, now.crust, now.model.other_sources)
        return self._scoring.scorer.score(bare.model.coefficients(self._induction)).to_dict()

    def after(self, steps: Sequence[Step], settings: Mapping[str, Any]) -> tuple[list[Step], State]:
        """Take the steps in copies of the files. `settings` are those that they give the config."""
        with tempfile.TemporaryDirectory() as folder:
            taken, copies, overrides = [], {}, dict(settings)
            for step in steps:
                copy = replace(step.editor, path=Path(folder, step.editor.path.name))
                if not step.is_new:
                    step.editor.copy_to(copy.path)
                elif not isinstance(copy, ConfigEditor):
                    overrides[LISTED_UNDER[type(copy)]] = [str(copy.path)]
                taken.append(step.take(copy))
                copies[str(step.editor.path)] = str(copy.path)
            tree = load_config(self._project.file, overrides | self._measures).model_dump()
            tree = map_sources(tree, lambda source, _: copies.get(source, source))
            return taken, self._load(Config.model_validate(tree))

    def _load(self, config: Config) -> State:
        def keep(keys: Sequence[str], step: Callable[[Config], Any]) -> Any:
            inputs = repr([(key, getattr(config, key)) for key in keys])
            if inputs not in self._kept:
                self._kept[inputs] = step(config)
            return self._kept[inputs]

        assembly = load_inputs(config, keep)[2]
        coefficients = assembly.model.coefficients(self._induction)
        return State(config, assembly, self._scoring.record(config, assembly, coefficients))
