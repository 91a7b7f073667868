"""What `crustmag compare` writes."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from crustmag._present.figures.comparison import maps_figure, profile_figure
from crustmag._present.figures.region_canvas import Limits
from crustmag._present.figures.style import paper_style, shorten
from crustmag._present.report.comparison_page import comparison_page, is_comparison_page
from crustmag._present.results import paper
from crustmag._present.results.files import refuse_taken
from crustmag._present.text.comparison_verdict import evidence, headline
from crustmag._present.text.methods import bibliography, methods
from crustmag._studies.compare.study import LETTERS, Comparison
from crustmag._studies.compare.weighing import common_degrees

_FILES = ("report.html", "comparison.json", "comparison.csv", "robustness.csv", *paper.FILES)


def plot(comparison: Comparison, *, profile: bool = False, **limits: Any) -> Figure:
    """The maps, or else the `profile`. `limits` are the fields of `Limits`."""
    title = shorten(headline(comparison), 130)
    with paper_style():
        if profile:
            return profile_figure(comparison, title)
        return maps_figure(comparison, title, Limits(**limits))


def save(comparison: Comparison, folder: Path, **limits: Any) -> list[Path]:
    refuse_to_overwrite(folder)
    degrees, robustness = common_degrees(comparison.models), comparison.robustness
    maps = plot(comparison, **limits) if degrees else None
    contents = {
        "report.html": comparison_page(comparison, maps),
        "comparison.json": _record(comparison),
        "comparison.csv": comparison.table,
    }
    if robustness is not None:
        contents["robustness.csv"] = robustness
    if degrees:
        named = {
            f"Model {letter}" + f" ({name})" * (name != letter): model
            for letter, name, model in zip(
                LETTERS, comparison.names, comparison.models, strict=False
            )
        }
        contents |= {
            "maps": maps,
            "profile": plot(comparison, profile=True),
            "profile.csv": comparison.profile.round(5),
            "methods.txt": methods(named, degrees, comparison.altitude_km, _results(comparison)),
            "references.bib": bibliography(comparison.models, with_sweep=robustness is not None),
        }
    written = paper.write_all(folder, contents)
    for stale in {folder / name for name in _FILES} - {*written}:
        stale.unlink(missing_ok=True)
    return written


def refuse_to_overwrite(folder: Path) -> None:
    """Only an earlier comparison's files are replaced. Once, its page was the only one."""
    is_earlier = is_comparison_page(folder / "report.html")
    if not (is_earlier and (folder / "comparison.json").is_file()):
        refuse_taken(folder, _FILES[is_earlier:], "comparison")


def _record(comparison: Comparison) -> dict[str, Any]:
    odds, robustness = comparison.odds, comparison.robustness
    return {
        "verdict": headline(comparison),
        **{key: getattr(comparison, key) for key in ("amount", "amount_sd", "log_odds")},
        "region": comparison.region and comparison.region.name,
        "degrees": common_degrees(comparison.models),
        "observed": comparison.models[0].score["observed"],
        "models": paper.records(comparison.table),
        "pairs": [
            {"first": LETTERS[a], "second": LETTERS[b], **asdict(one), "outcome": one.outcome}
            for (a, b), one in odds.items()
            if a < b
        ],
        "robustness": None if robustness is None else paper.records(robustness),
    }


def _results(comparison: Comparison) -> list[str]:
    sentences = [
        "The differences between the models were taken out before that variance was estimated."
    ]
    if comparison.region:
        sentences.append(f"Only the differences within {comparison.region.name} count.")
    if (table := comparison.robustness) is not None:
        keys = list(table)[: list(table).index("model")]
        varied = (f"{key} ({', '.join(map(str, table[key].unique()))})" for key in keys)
        sentences.append(f"We repeated the test for each combination of {' and '.join(varied)}.")
    return [*sentences, f"{headline(comparison)}.", *evidence(comparison)]
