"""The scores that a finished run left in its folder."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._base.errors import InputError
from crustmag._io.results import read_json

Record = dict[str, Any]

# The file that each goal writes last. It holds the fingerprint of the model.
MARKS = {
    "all": "provenance.json",
    "fit": "fit/provenance.json",
    "ensemble": "ensemble/summary.json",
    "invert": "inversion/summary.json",
}
PUBLISHED_SCORE = ".crustmag/cache/published/score.json"


@dataclass(frozen=True)
class Outcome:
    """The content of the folder's JSON files, with the scores that they are compared with."""

    folder: Path
    score: Record
    sweep: Record
    parent: Record | None
    published: Record | None
    iteration: Record | None
    fit: Record | None
    fit_score: Record | None
    ensemble: Record | None
    earlier: Record | None = None
    proposals: Record | None = None
    inversion: Record | None = None


def read_outcome(
    run: Mapping[str, Any], out: Path, goal: str, earlier: Record | None
) -> Outcome | None:
    """None unless the folder holds the finished results of this very run."""
    if any(
        fingerprint_in(out, one) != run["fingerprints"][one] for one in {"all", goal} & {*MARKS}
    ):
        return None
    story = run["stories"]["fit/" if goal == "fit" else ""]
    published = run["published"] and (out / PUBLISHED_SCORE).is_file()
    return Outcome(
        out,
        read_json(out / "score.json"),
        read_json(out / "sweep.json"),
        story["parent"],
        read_json(out / PUBLISHED_SCORE)["scores"] if published else None,
        story["iteration"],
        read_json(out / "fit/fit.json") if goal == "fit" else None,
        read_json(out / "fit/score.json") if goal == "fit" else None,
        read_json(out / "ensemble/summary.json") if goal == "ensemble" else None,
        earlier,
        read_json(out / "proposals.json") if goal == "propose" else None,
        read_json(out / MARKS["invert"]) if goal == "invert" else None,
    )


def fingerprint_in(out: Path, goal: str) -> str | None:
    with suppress(InputError):
        return read_json(out / MARKS[goal]).get("fingerprint")
    return None


def read_score(out: Path) -> Record | None:
    """The score of the finished run in a folder, if there is one."""
    with suppress(InputError):
        score = read_json(out / "score.json")
        if (out / MARKS["all"]).is_file() and {"misfit", "misfit_zero_model"} <= score.keys():
            return score
    return None
