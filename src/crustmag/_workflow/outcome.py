"""The scores that a finished run left in its folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._project.run_folder import read_json

Record = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """The content of the folder's JSON files, with the parent iteration and the published grid."""

    folder: Path
    score: Record
    sweep: Record
    parent: Record | None
    published: Record | None
    iteration: Record | None
    fit: Record | None
    fit_score: Record | None
    ensemble: Record | None


def read_outcome(requests: Mapping[str, Any], out: Path, goal: str) -> Outcome:
    report = requests["fit/report" if goal == "fit" else "report"]
    published = [read_json(out / path)["scores"] for path in report["files"]["published"]]
    return Outcome(
        out,
        read_json(out / "score.json"),
        read_json(out / "sweep.json"),
        report["options"]["parent"],
        next(iter(published), None),
        report["options"]["iteration"],
        read_json(out / "fit/fit.json") if goal == "fit" else None,
        read_json(out / "fit/score.json") if goal == "fit" else None,
        read_json(out / "ensemble/summary.json") if goal == "ensemble" else None,
    )
