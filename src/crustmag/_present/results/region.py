"""What `crustmag region` prints and writes."""

import os
from contextlib import ExitStack, suppress
from dataclasses import fields
from pathlib import Path

from matplotlib.figure import Figure

from crustmag._base.errors import InputError
from crustmag._io.atomic import atomic_path
from crustmag._io.results import read_json, write_json
from crustmag._io.tables.write import write_table
from crustmag._present.figures import style
from crustmag._present.figures.region import maps_figure, profile_figure
from crustmag._present.text.wording import correlation_phrase, correlation_text, tuning, tuning_text
from crustmag._studies.region.scores import LocalScores, smallness
from crustmag._studies.region.study import RegionStudy

_FILES = ("score.json", "maps.png", "maps.pdf", "profile.png", "profile.pdf", "profile.csv")


def plot(study: RegionStudy, *, profile: bool = False) -> Figure:
    """The maps, or else the `profile`."""
    title = f"{style.shorten(study.region.name, 45)}: local correlation {_correlation(study)}"
    if kind := tuning_text(study.prediction.score):
        title += f" ({kind})"
    with style.paper_style():
        return (profile_figure if profile else maps_figure)(study, title)


def save(study: RegionStudy, folder: Path) -> list[Path]:
    """Write all the files or none."""
    refuse_to_overwrite(folder)
    score, table = study.prediction.score, study.profile.round(5)
    record = {
        "region": study.region.name,
        "kind": study.region.kind,
        "run": study.prediction.name,
        **{field.name: getattr(study, field.name) for field in fields(LocalScores)},
        "in_sample": bool(tuning(score)),
        **{key: score[key] for key in ("degrees", "altitude_km", "observed")},
    }
    with ExitStack() as stack, style.paper_style():
        paths = {name: stack.enter_context(atomic_path(folder / name)) for name in _FILES[::-1]}
        write_json(paths["score.json"], record)
        write_table(paths["profile.csv"], list(table), table.itertuples(index=False))
        style.save(plot(study), paths["maps.png"], paths["maps.pdf"])
        style.save(plot(study, profile=True), paths["profile.png"], paths["profile.pdf"])
    return [folder / name for name in _FILES]


def text(study: RegionStudy) -> str:
    region, model = study.region, study.prediction
    score, (low, high) = model.score, model.degrees
    name = style.shorten(region.name, 100)
    lines = [
        f"{name} ({region.kind}, {study.area_km2:,.0f} km²) in {model.name}",
        f"Against {score['observed']}, degrees {low}–{high}, at {score['altitude_km']:g} km:",
        f"  correlation    {_correlation(study)}",
        f"  rms observed   {study.rms_observed:.2f} nT",
        f"  rms predicted  {study.rms_predicted:.2f} nT",
        f"  rms residual   {study.rms_residual:.2f} nT",
        "",
        f"Over the globe the correlation is {correlation_phrase(score)}.",
    ]
    if kind := tuning_text(score):
        lines.append(f"The model is {kind}, so it has seen the data of these local scores.")
    if study.rms_residual > study.rms_observed:
        lines.append("The residual exceeds the observed field: here no crust at all fits better.")
    return "\n".join([*lines, *smallness(study, high)])


def refuse_to_overwrite(folder: Path) -> None:
    """Only an earlier region's files are replaced."""
    with suppress(InputError):
        if "region" in read_json(folder / "score.json"):
            return
    if taken := [folder / name for name in _FILES if os.path.lexists(folder / name)]:
        raise InputError(
            f"{taken[0]}: exists, and is not an earlier region's. Choose another folder."
        )


def _correlation(study: RegionStudy) -> str:
    return correlation_text(study.correlation) + " in sample" * bool(tuning(study.prediction.score))
