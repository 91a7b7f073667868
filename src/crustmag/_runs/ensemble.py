"""Ensembles: batches of members, and their spread."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from crustmag._config.schema import Config
from crustmag._model.assembly import Assembly
from crustmag._present.text.wording import tuning_record
from crustmag._studies.ensemble.moments import Moments, draw_member

_SCORES = ("misfit", "correlation", "best_scale")
_GRIDS = ("vis", "field")


def write_batch(
    config: Config,
    assembly: Assembly,
    draws_from: Mapping[str, Any],
    members: range,
    threads: int,
    path: Path,
) -> None:
    """Score some members. `draws_from` has the ensemble's `seed` and `ranges`."""
    from crustmag._field.harmonics import field_grid, vertical_field
    from crustmag._model.fields import prepare_induction, prepare_scorer
    from crustmag._studies.ensemble.draws import member_maker, prepare_draws

    draws, model = prepare_draws(draws_from["ranges"], config, assembly)
    keys = [parameter for draw in draws for parameter in draw.parameters]
    make_member = member_maker(config, model, keys)
    scorer = prepare_scorer(config)
    induction = prepare_induction(config, config.scored_degrees, threads)
    grid = field_grid(induction.lmax)
    moments = {"vis": Moments.none(model.grid.shape), "field": Moments.none(grid.shape)}
    rows = []
    for member in members:
        values = np.concatenate(draw_member(draws, draws_from["seed"], member))
        model, weights = make_member(values)
        coefficients = model.coefficients(induction, weights)
        moments["vis"].add(model.vis(weights))
        moments["field"].add(vertical_field(coefficients, grid, scorer.altitude_km))
        scores = scorer.score(coefficients)
        rows.append([*(getattr(scores, name) for name in _SCORES), *values])
    np.savez(
        path,
        columns=[*_SCORES, *keys],
        rows=rows,
        vis=[moments["vis"].mean, moments["vis"].squares],
        field=[moments["field"].mean, moments["field"].squares],
    )


def write_spread(
    batches: Sequence[Path],
    draws_from: Mapping[str, Any],
    score: Mapping[str, Any],
    fingerprint: str,
    folder: Path,
) -> None:
    """`score` is that of the model as configured."""
    from crustmag._io.grids.write import GridVariable
    from crustmag._io.results import write_grids, write_json
    from crustmag._io.tables.write import write_table
    from crustmag._present.figures.ensemble import draw_spread

    moments: dict[str, Moments] = {}
    parts = []
    for path in batches:
        with np.load(path) as batch:
            columns = batch["columns"].tolist()
            parts.append(batch["rows"])
            for name in _GRIDS:
                mean, squares = batch[name]
                moments.setdefault(name, Moments.none(mean.shape)).add(
                    mean, len(parts[-1]), squares
                )
    members = np.concatenate(parts)
    label = {"tuned": score["tuned"]} if "tuned" in score else {}
    rows = ([number, *row, *label.values()] for number, row in enumerate(members.tolist()))
    write_table(folder / "members.csv", ["member", *columns, *label], rows)

    altitude = score["altitude_km"]
    meanings = {"vis": ("VIS", "SI km"), "field": (f"the vertical field at {altitude:g} km", "nT")}
    for name, (meaning, units) in meanings.items():
        variables = {
            "mean": GridVariable(moments[name].mean, f"mean of {meaning}", units),
            "std": GridVariable(moments[name].standard_deviation, f"spread of {meaning}", units),
        }
        write_grids(folder / f"{name}_spread.nc", variables, f"Ensemble of {meaning}")
    scores = dict(zip(_SCORES, members.T, strict=False))
    summary = {
        "fingerprint": fingerprint,
        "members": len(members),
        "seed": draws_from["seed"],
        "ranges": draws_from["ranges"],
        **tuning_record(score),
    }
    write_json(folder / "summary.json", summary | {n: _spread(v) for n, v in scores.items()})
    vis, field = (moments[name].standard_deviation for name in _GRIDS)
    draw_spread(folder / "spread.png", vis, field, scores, score)


def _spread(values: np.ndarray) -> dict[str, float]:
    low, median, high = np.percentile(values, [5, 50, 95]).tolist()
    moments = {"mean": float(values.mean()), "std": float(values.std(ddof=1))}
    return moments | {"p05": low, "median": median, "p95": high}
