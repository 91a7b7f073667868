"""The layer, the record and the figure of a model's proposals."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from crustmag._config import sources
from crustmag._io.results import write_json
from crustmag._model.stamps import own_files
from crustmag._present.qgis import styles
from crustmag._present.qgis.geopackage import StyledLayer, write_layers
from crustmag._present.results.files import replacing
from crustmag._studies.propose.study import Proposals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("proposals.gpkg", "proposals.json", "figures/proposals.png", "figures/proposals.pdf")
# No name here but the first two and `derived` means anything to the reader of edits.
_ATTRIBUTES = {
    **{"name": object, "add_vis": float, "rank": np.int32, "uncertainty": float},
    **{"residual_removed": float, "misfit_removed": float, "correlation_gain": float},
    **{"lon": float, "lat": float, "area_km2": float, "touches": object, "follows": object},
    **{"crust_km": float, "implied_si": float, "candidates": object, "beyond_rocks": bool},
    **{"note": object, "derived": object, "p_value": float, "beats_chance": bool},
}


def plot(found: Proposals) -> "Figure":
    """The outlines over the missing VIS."""
    from crustmag._present.figures.proposals import proposals_figure
    from crustmag._present.figures.style import paper_style

    with paper_style():
        return proposals_figure(found.inputs.missing_vis, found.outlines, record(found))


def save(found: Proposals, folder: Path) -> list[Path]:
    from crustmag._present.figures import style

    settings = found.inputs.config.model_dump(mode="json")
    origin = {
        "config": settings,
        "inputs": sources.describe(settings, sources.checksums_in(settings)),
    }
    with replacing(folder, FILES, own_files(settings)) as paths, style.paper_style():
        write(found, paths[0], paths[1], origin)
        style.save(plot(found), *paths[2:])
    return [folder / name for name in FILES]


def write(found: Proposals, layer: Path, summary: Path, provenance: dict[str, Any]) -> None:
    """proposals.gpkg, which is a layer of edits, and proposals.json."""
    rows = [
        vars(one)
        | {
            "touches": "; ".join(f"{name} ({share:.0%})" for name, share in one.touches.items()),
            "candidates": "; ".join(one.candidates) or None,
            "note": one.note,
        }
        for one in found.proposals
    ]
    columns = {name: np.array([r[name] for r in rows], kind) for name, kind in _ATTRIBUTES.items()}
    if not found.inputs.config.propose.control:
        del columns["p_value"], columns["beats_chance"]
    style = {"proposals": styles.proposals()}
    write_layers(layer, [StyledLayer("proposals", columns, list(found.outlines), style)])
    write_json(summary, record(found) | {"provenance": provenance})


def record(found: Proposals) -> dict[str, Any]:
    """The content of proposals.json, which the terminal, the report and `adopt` read."""
    config, (before, after) = found.inputs.config, found.records
    rows = [
        vars(one)
        | {"touches": [{"name": k, "share": v} for k, v in one.touches.items()], "note": one.note}
        for one in found.proposals
    ]
    search = {"requested": config.propose.count, "searched_degrees": list(config.scored_degrees)}
    return search | {"before": before, "after": after, "proposals": rows}
