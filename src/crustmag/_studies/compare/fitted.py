"""Whether two models differ by something that was fitted or searched on the observed field.

Such a difference matches the data by construction, so it gets no odds. What both share is harmless.
"""

from typing import Any

from crustmag._base.rounding import significant
from crustmag._base.seen import Seen
from crustmag._config import sources
from crustmag._config.keys import flatten
from crustmag._model.prediction import Prediction
from crustmag._studies.region.outline import Region

_GRIDS = ("vis", "extra_vis", "remanence", "thickness")
_ADJUSTED_TO_DATA = "hemant-maus-vis"
_VALUES = ("multiplier", "susceptibility", "vis", "add_vis", "thickness", "koenigsberger")


def differs_by_fitting(first: Prediction, second: Prediction, region: Region | None) -> bool:
    """With a `region`, provinces that do not reach into it are left out."""
    models = (first, second)
    marks = [Seen.parse(model.score.get("seen")) for model in models]
    # A mark of any later step than the calibration may be that of a grid.
    with_grids = any(use.step != "calibrated" for seen in marks for use in seen.uses)
    if _settings(first, with_grids) != _settings(second, with_grids):
        return True
    if _derived(first, region) != _derived(second, region):
        return True
    before, after = (_fitted_multipliers(model) for model in models)
    if any(before[name] != after[name] for name in before.keys() & after.keys()):
        return True
    # Marks may also differ by what no row shows, such as a derived edit that extends a province.
    labels = [model.score.get("tuned") for model in models]
    has_other_marks = labels[0] != labels[1] or (
        all(marks) and {*marks[0].uses} != {*marks[1].uses}
    )
    lies_elsewhere = "fitted" not in labels and _derived(first, None) != _derived(second, None)
    return has_other_marks and not lies_elsewhere


def _settings(model: Prediction, with_grids: bool) -> list[Any]:
    config = model.provenance["config"]
    calibration, values = config.get("calibration") or {}, flatten(config)
    checksums = {
        one["source"]: sorted(one["sha256"].values()) for one in model.provenance["inputs"]
    }
    grids = [source for source, _ in sources.sources_in({key: config.get(key) for key in _GRIDS})]
    return [
        (calibration, config.get("scales")) if calibration.get("by") else None,
        {key: values.get(key) for key in config.get("derived", ())},
        sorted(checksums[one] for one in grids if with_grids or one == _ADJUSTED_TO_DATA),
    ]


def _derived(model: Prediction, region: Region | None) -> dict[str, list[Any]]:
    """The values of adopted bodies and suggestions, and the bodies' areas."""
    found = {}
    for row, shape in zip(*model.provinces, strict=True):
        is_body = row.get("layer") == "edits"
        is_derived = row.get("derived") and (is_body or "correlation_held_out" not in row)
        if is_derived and (region is None or region.outline.intersects(shape)):
            found[row["name"]] = [_rounded(row.get(key)) for key in _VALUES] + [
                _rounded(shape.area)
            ] * is_body
    return found


def _fitted_multipliers(model: Prediction) -> dict[str, Any]:
    rows = (row for row in model.provinces.rows if "correlation_held_out" in row)
    return {row["name"]: _rounded(row.get("multiplier")) for row in rows}


def _rounded(value: Any) -> Any:
    """Without the digits that a table may lose."""
    return significant(value, 5) if isinstance(value, float) else value
