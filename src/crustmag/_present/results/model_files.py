"""A model in memory as a config, with the files that only it holds."""

import os
from itertools import groupby
from pathlib import Path
from typing import Any

from crustmag._base.errors import InputError
from crustmag._config.load import load_config, overridden
from crustmag._config.schema import Config
from crustmag._config.sources import SOURCE_KINDS, map_sources
from crustmag._config.yaml_file import to_yaml
from crustmag._geology.attributes import plain_attributes
from crustmag._io.atomic import atomic_path, write_text
from crustmag._io.tables.write import write_table
from crustmag._model.inputs import Inputs
from crustmag._model.stamps import own_files

_FITTED_COLUMNS = ("multiplier", "correlation_held_out", "derived")


def save_model(inputs: Inputs, path: Path, heading: str) -> list[Path]:
    """Write the config to `path`, and beside it any edits and multipliers made in memory."""
    layer, table = (
        path.with_name(f"{path.stem}-{end}") for end in ("edits.gpkg", "multipliers.csv")
    )
    written = [layer] * bool(inputs.edits.redrawn) + [table] * bool(inputs.edits.multipliers)
    read = {file.resolve() for file in own_files(inputs.config.model_dump())}
    if taken := [file for file in written if file.resolve() in read]:
        raise InputError(f"{taken[0]}: is an input of this model. Save to another folder.")
    overrides: dict[str, Any] = {}
    if layer in written:
        overrides["edits"] = _write_edits(inputs, layer)
    if table in written:
        rows = (
            [
                one.name,
                one.description.multiplier,
                one.description.correlation_held_out,
                one.description.derived,
            ]
            for one in inputs.legend.provinces.values()
            if one.description.correlation_held_out is not None
        )
        with atomic_path(table) as scratch:
            write_table(scratch, ["name", *_FITTED_COLUMNS], rows)
        overrides["provinces+"] = table
    write_config(path, overridden(inputs.config, overrides), heading, load_config(), "default")
    return [path, *written]


def write_config(path: Path, config: Config, heading: str, parent: Config, extends: str) -> None:
    """Write what a file that extends `parent`, by the name `extends`, must say to be `config`."""

    def relative(source: str, _: str) -> str:
        is_file = Path(source).is_absolute()
        return os.path.relpath(source, path.absolute().parent) if is_file else source

    before, after = (one.model_dump(mode="json") for one in (parent, config))
    brief = config.model_dump(mode="json", exclude_defaults=True)
    whole = (*SOURCE_KINDS, "sweep", "ensemble", "tests")
    changed = {
        key: brief.get(key) if key in whole else _difference(before[key], value)
        for key, value in after.items()
        if value != before[key]
    }
    written = {"extends": extends} | map_sources(changed, relative)
    write_text(path, heading + to_yaml(written, key_per_line=True))


def _difference(before: Any, after: Any) -> Any:
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return after
    return {k: _difference(before.get(k), v) for k, v in after.items() if v != before.get(k)}


def _write_edits(inputs: Inputs, path: Path) -> list[dict[str, Any]]:
    """A layer for each run of bodies or of mapped geology, and the config's entries for them."""
    import numpy as np

    from crustmag._present.qgis.geopackage import StyledLayer, write_layers

    layers: list[StyledLayer] = []
    entries = []
    drawn = zip(inputs.drawn.features, inputs.drawn.geometries, strict=True)
    for calibrated, run in groupby(drawn, lambda edit: edit[0].calibrated):
        features, outlines = zip(*run, strict=True)
        rows = [{**plain_attributes(one), "name": one.name} for one in features]
        names = dict.fromkeys(["name", *(name for row in rows for name in row)])
        columns = {name: np.array([row.get(name) for row in rows], dtype=object) for name in names}
        title = f"edits_{len(layers) + 1}" if layers else "edits"
        layers.append(StyledLayer(title, columns, list(outlines), {}))
        entries.append({"path": path, "layer": title, "calibrated": calibrated})
    with atomic_path(path) as scratch:
        write_layers(scratch, layers)
    return entries
