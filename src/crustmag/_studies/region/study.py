"""`crustmag.region`."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from crustmag._base.arrays import Array
from crustmag._model.model import Model
from crustmag._model.prediction import Prediction, prediction_of
from crustmag._studies.region.added import AddedVis, added_vis
from crustmag._studies.region.outline import Region, find_region
from crustmag._studies.region.profile import line_through_peak, parse_line, take_profile
from crustmag._studies.region.scores import LocalScores, local_scores
from crustmag._studies.region.view import View
from crustmag._studies.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class RegionStudy(Result, LocalScores, AddedVis):
    """A model's scores within a region, and the `added_vis` that the data ask for there.

    `profile` has the columns of profile.csv.
    """

    prediction: Prediction
    region: Region
    view: View
    grids: dict[str, Array]
    profile: pd.DataFrame

    def _summary(self) -> list[str]:
        lines = [
            f"{self.region.name} ({self.region.kind}, {self.area_km2:,.0f} km²)",
            f"correlation {self.correlation:.3f}"
            + " in sample" * bool(self.prediction.score.get("tuned")),
            f"rms observed {self.rms_observed:.2f} nT, residual {self.rms_residual:.2f} nT",
        ]
        if self.added_vis is not None:
            lines.append(f"added VIS {self.added_vis:+.2f} ± {self.added_vis_sd:.2f} SI km")
        return lines


def region(
    model: Model | Prediction, outline: Any, *, profile: Any = None, layer: str | None = None
) -> RegionStudy:
    """Score a model or a stored run within an outline, and find the VIS that the data add there.

    `outline` is a shapely polygon in degrees, a GeoDataFrame, a polygon file with its `layer`,
    the name of a province or a group, or a box "WEST/EAST/SOUTH/NORTH". `profile` is two or more
    points (lon, lat). By default it runs from south to north through the largest residual.
    """
    prediction = prediction_of(model)
    found = find_region(outline, [prediction], layer)
    view = View.around(found.outline)
    grids = prediction.fields(prediction.degrees, prediction.score["altitude_km"])
    grids |= {"vis": prediction.vis, "missing_vis": prediction.missing_vis}
    local = local_scores(grids["observed"], grids["predicted"], found.outline)
    if profile is None:
        line = line_through_peak(grids["residual"], found.outline, view)
    else:
        line = parse_line(profile)
    table = take_profile(line, grids, prediction.provinces)
    points = np.asarray(table[["lon", "lat"]])
    if profile is not None and not view.shows(*points.T).all():
        view = View.around(found.outline, points)
    numbers = asdict(local) | asdict(added_vis(prediction, found.outline))
    return RegionStudy(
        **numbers, prediction=prediction, region=found, view=view, grids=grids, profile=table
    )
