"""What `crustmag region` prints and writes."""

import os
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import numpy as np

from crustmag._base.arrays import Array
from crustmag._base.errors import InputError
from crustmag._io.atomic import atomic_path
from crustmag._io.results import read_json, write_json
from crustmag._io.tables.write import write_table
from crustmag._present.figures.region import maps_figure, profile_figure
from crustmag._present.figures.region_view import View
from crustmag._present.figures.style import paper_style, save, shorten
from crustmag._present.text.wording import correlation_phrase, correlation_text, tuning, tuning_text
from crustmag._runs.finished_run import FinishedRun, is_run_folder
from crustmag._studies.region.grids import read_grids
from crustmag._studies.region.outline import Region
from crustmag._studies.region.profile import line_through_peak, take_profile
from crustmag._studies.region.scores import LocalScores, local_scores, smallness

_FILES = ("score.json", "maps.png", "maps.pdf", "profile.png", "profile.pdf", "profile.csv")


def write_region(out: Path, run: FinishedRun, region: Region, line: Array | None) -> LocalScores:
    """Write all the files or none. Without a `line`, the profile crosses the largest residual."""
    grids, score = read_grids(run), run.score
    local = local_scores(grids["observed"], grids["predicted"], region.outline)
    view = View.around(region.outline)
    ends = line_through_peak(run.residual, region.outline, view) if line is None else line
    profile = take_profile(ends, grids, run.provinces)
    if not view.shows(profile.longitudes, profile.latitudes).all() and line is not None:
        view = View.around(region.outline, np.column_stack([profile.longitudes, profile.latitudes]))
    title = f"{shorten(region.name, 45)}: local correlation {_correlation(run, local)}"
    if kind := tuning_text(run.score):
        title += f" ({kind})"
    record = {
        "region": region.name,
        "kind": region.kind,
        "run": run.name,
        **asdict(local),
        "in_sample": bool(tuning(score)),
        **{key: score[key] for key in ("degrees", "altitude_km", "observed")},
    }
    with ExitStack() as stack, paper_style():
        paths = {name: stack.enter_context(atomic_path(out / name)) for name in _FILES[::-1]}
        write_json(paths["score.json"], record)
        columns = profile.columns(run.provinces)
        write_table(paths["profile.csv"], list(columns), zip(*columns.values(), strict=True))
        maps = maps_figure(region, view, grids, run.provinces, profile, score, local, title)
        save(maps, paths["maps.png"], paths["maps.pdf"])
        along = profile_figure(profile, run.provinces, score, title)
        save(along, paths["profile.png"], paths["profile.pdf"])
    return local


def region_text(run: FinishedRun, region: Region, local: LocalScores) -> str:
    score, (low, high) = run.score, run.score["degrees"]
    lines = [
        f"{shorten(region.name, 100)} ({region.kind}, {local.area_km2:,.0f} km²) in {run.name}",
        f"Against {score['observed']}, degrees {low}–{high}, at {score['altitude_km']:g} km:",
        f"  correlation    {_correlation(run, local)}",
        f"  rms observed   {local.rms_observed:.2f} nT",
        f"  rms predicted  {local.rms_predicted:.2f} nT",
        f"  rms residual   {local.rms_residual:.2f} nT",
        "",
        f"Over the globe the correlation is {correlation_phrase(score)}.",
    ]
    if kind := tuning_text(score):
        lines.append(f"The model is {kind}, so it has seen the data of these local scores.")
    if local.rms_residual > local.rms_observed:
        lines.append("The residual exceeds the observed field: here no crust at all fits better.")
    return "\n".join([*lines, *smallness(local, high)])


def refuse_to_overwrite(out: Path) -> None:
    """Only an earlier region's files are replaced."""
    cure = "Choose another folder with --out."
    if os.path.lexists(out) and not out.is_dir():
        raise InputError(f"{out}: is a file, not a folder. {cure}")
    if is_run_folder(out):
        raise InputError(f"{out}: is a run folder, with a score.json of its own. {cure}")
    if taken := [name for name in _FILES if os.path.lexists(out / name)]:
        try:
            earlier = read_json(out / "score.json")
        except InputError:
            earlier = {}
        if "region" not in earlier:
            raise InputError(f"{out / taken[0]}: exists, and is not an earlier region's. {cure}")


def _correlation(run: FinishedRun, local: LocalScores) -> str:
    return correlation_text(local.correlation) + " in sample" * bool(tuning(run.score))
