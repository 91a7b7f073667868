"""A paragraph of methods for a paper, with a study's own settings, and its references."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from crustmag._base.bundle import RESOURCES
from crustmag._config import sources
from crustmag._model.prediction import Prediction
from crustmag._present.text.wording import correlation_phrase, is_changed, tuning
from crustmag._studies.compare.input_changes import input_changes

_ROLES = {
    "geology": "provinces from",
    "basement": "buried basement from",
    "plateaus": "oceanic plateaus from",
    "edits": "drawn bodies from",
    "provinces": "classes and rock lists from",
    "rocks": "rock susceptibilities from",
    "thickness": "crustal thickness from",
    "vis": "the VIS grid",
    "extra_vis": "added VIS from",
    "remanence": "remanent magnetisation from",
}
_FOR_READY_GRIDS = ("vis", "extra_vis", "remanence")
_NO_SETTINGS = ("sweep", "tests", "calibration", "fit", "fitted", "ensemble", "propose", "derived")
_MOST_SETTINGS = 10


def methods(
    models: Mapping[str, Prediction],
    degrees: tuple[int, int],
    altitude_km: float,
    results: Sequence[str],
) -> str:
    """`models` are by the names that the text gives them, and `results` end the paragraph."""
    first = next(iter(models.values()))
    sentences = [
        f"We predicted the crustal magnetic field with crustmag {version('crustmag')}, which "
        "follows Hemant (2003): the crust is a thin shell, whose vertically integrated "
        "susceptibility (VIS) is magnetised by the main field."
    ]
    shared = _settings(first)
    for name, model in models.items():
        if model is first:
            sentences.append(f"{name} has {'; '.join(shared.values())}.")
        else:
            sentences.append(f"{name} differs from the first in {_differences(first, model)}.")
        if how := tuning(model.score):
            done = "partly derived from" if how == "adopted" else f"{how} to"
            changed = ", and then changed" * (is_changed(model.score) and how != "adopted")
            sentences.append(f"It was {done} the observed field{changed}.")
            sentences.append(f"Its correlation is {correlation_phrase(model.score)}.")
    sentences += [
        f"The observed field is {_named(first, 'observed')}, spherical harmonic degrees "
        f"{degrees[0]}–{degrees[1]}. Maps and correlations are of its vertical component at "
        f"{altitude_km:g} km.",
        "We took the crust that the map lacks as a Gaussian process, with a smooth part whose "
        "variance changes from place to place and an offset for each province, and estimated its "
        "variance from the residual Gauss coefficients. Estimates are by generalised least squares "
        "under that covariance, and errors are one standard deviation.",
        *results,
    ]
    return " ".join(" ".join(sentences).split()) + "\n"


def _differences(first: Prediction, model: Prediction) -> str:
    shared, own = _settings(first), _settings(model)
    parts = [text for key, text in own.items() if text != shared.get(key)]
    parts += [f"no {key.replace('_', ' ')}" for key in shared if key not in own]
    changes, _ = input_changes(first, model)
    parts += [
        f"{one.what} set to {one.after or 'its default'}"
        for one in changes.get("Config", ())
        if one.what.partition(".")[0] not in (*_ROLES, *own, *_NO_SETTINGS)
    ][:_MOST_SETTINGS]
    if parts:
        return f"that it has {'; '.join(parts)}"
    changed = [one.what for found in changes.values() for one in found]
    return f"these inputs: {'; '.join(changed[:_MOST_SETTINGS]) or 'none'}"


def bibliography(models: Sequence[Prediction], *, with_sweep: bool = False) -> str:
    """BibTeX for crustmag, the method and each published dataset that the models use."""
    used = {"crustmag"}
    for model in models:
        config = model.provenance["config"]
        unused = set() if with_sweep else {"sweep"}
        if config["vis"]:
            unused |= {*_ROLES, "basement_provinces"} - {*_FOR_READY_GRIDS}
        used |= dict(
            sources.sources_in({k: v for k, v in config.items() if k not in unused})
        ).keys()
    entries = [entry for names, entry in _references() if names & used]
    return "\n".join(entries).replace("VERSION", version("crustmag"))


def _settings(model: Prediction) -> dict[str, str]:
    config = model.provenance["config"]
    keys = _FOR_READY_GRIDS if config["vis"] else _ROLES
    found = {key: f"{_ROLES[key]} {named}" for key in keys if (named := _named(model, key))}
    if "edits" in found:
        found["edits"] = " and ".join(
            f"{'further mapped geology' if one.get('calibrated') else 'drawn bodies'} from "
            + sources.label(one["path"])
            for one in config["edits"]
        )
    return found | {
        "grid": f"a grid of {config['grid']['resolution']:g}°",
        "main_field": f"the main field {_named(model, 'main_field')} at epoch {config['epoch']:g}",
    }


def _named(model: Prediction, key: str) -> str:
    """The inputs of a config key: a published one by its credit, and a user's by its file."""
    credits: dict[str, Any] = {
        one["source"]: one.get("credit") for one in model.provenance["inputs"]
    }
    names = []
    for source, _ in sources.sources_in({key: model.provenance["config"].get(key)}):
        credit = re.sub(r" \(licence: .*\)$", "", credits.get(source) or "")
        label = sources.label(source)
        if not credit:
            names.append(label)
        elif Path(source).is_absolute():
            names.append(f"{label} ({credit})")
        else:
            names.append(_TITLES.get(source) or f"{label} ({credit})")
    return " and ".join(dict.fromkeys(names))


_TITLES = {
    "crustal-types": "the crustal types of CRUST1.0 (Laske et al. 2013)",
    "crust1": "CRUST1.0 (Laske et al. 2013)",
    "crust2": "CRUST2.0 (Bassin et al. 2000)",
    "litho1": "LITHO1.0 (Pasyanos et al. 2014)",
    "wmmhr": "MF7 (Maus 2010)",
    "mf7": "MF7 (Maus 2010)",
    "lcs-1": "LCS-1 (Olsen et al. 2017)",
    "igrf14": "IGRF-14 (IAGA 2024)",
    "hasterok-provinces": "Hasterok et al. (2022)",
    "hasterok-archean": "Hasterok et al. (2022)",
    "large-igneous-provinces": "Johansson et al. (2018)",
    "subduction-vis": "the subduction zones of Williams and Gubbins (2019)",
    "hemant-maus-vis": "of Hemant and Maus (2005)",
    "ocean": "the ages of Seton et al. (2020) and the plate model of Zahirovic et al. (2022)",
    "standard-rocks": "crustmag's table, which is compiled from the literature",
    **dict.fromkeys(
        ("crustal-types-table", "hasterok-table"),
        "crustmag's table, which a language model labelled from general geology",
    ),
}


@cache
def _references() -> list[tuple[set[str], str]]:
    """Each entry of references.bib, with the inputs that the comment above it names."""
    text = (RESOURCES / "references.bib").read_text(encoding="utf-8")
    found = re.findall(r"^% for: (.*)\n(@(?:.*\n)+?\}\n)", text, re.MULTILINE)
    return [(set(names.split()), entry) for names, entry in found]
