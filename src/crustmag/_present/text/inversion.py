"""What is said of an inversion. Each function takes the content of its summary.json."""

from collections.abc import Iterator, Mapping
from typing import Any

Record = Mapping[str, Any]

MODELS = {
    "inversion": "inversion",
    "geology_alone": "geology alone",
    "without_geology": "inversion without geology",
}
_NO_GAIN = 0.005  # of correlation
_HONEST_RATIOS = (0.75, 1.35)


def band(degrees: Any) -> str:
    return "{}-{}".format(*degrees)


def headline(summary: Record) -> str:
    """What the geology added, on the first test."""
    if not summary["tests"]:
        return f"The inversion of degrees {band(summary['degrees'])} is untested: too few degrees"
    test = summary["tests"][0]
    scores, degrees = test["at_altitude"], "degrees" if test["seen_by"] else "unseen degrees"
    gain = round(scores["inversion"], 3) - round(scores["without_geology"], 3)
    if test["seen_by"]:
        effect = " that the model may have seen"
    elif abs(gain) < _NO_GAIN:
        effect = "; the geology adds nothing to that"
    else:
        effect = f"; the geology {'adds' if gain > 0 else 'lowers that by'} {abs(gain):.3f}"
    subject = "A narrower inversion" if is_narrower(summary, test) else "The inversion"
    return (
        f"{subject} predicts {degrees} {band(test['degrees'])} with a correlation of "
        f"{scores['inversion']:.3f}{effect}"
    )


def is_narrower(summary: Record, test: Record) -> bool:
    return list(test["inverted"]) != list(summary["degrees"])


def title_of(test: Record) -> str:
    kind = "Degrees" if test["seen_by"] else "Unseen degrees"
    return f"{kind} {band(test['degrees'])}, from {band(test['inverted'])}"


def score_rows(summary: Record, test: Record) -> list[tuple[str, str, str]]:
    """A table of correlations, with its header."""
    rows = [(title_of(test), f"at {summary['altitude_km']:g} km", "at the surface")]
    return rows + [
        (label, f"{test['at_altitude'][key]:.3f}", f"{test['at_surface'][key]:.3f}")
        for key, label in MODELS.items()
    ]


def notes_on(summary: Record, test: Record) -> Iterator[str]:
    ratio, (low, high) = test["error_ratio"], _HONEST_RATIOS
    verdict = "small" if ratio > high else "large" if ratio < low else None
    yield (
        f"The actual error of degrees {band(test['degrees'])} is {ratio:.2f} times the stated one "
        f"({test['error_ratio_at_surface']:.2f} at the surface)"
        + (f", so the stated errors are too {verdict} there." if verdict else ".")
    )
    if is_narrower(summary, test):
        yield (
            f"The results use degrees {band(summary['degrees'])}, which leaves none to test them. "
            f"These scores are of a second inversion, of degrees {band(test['inverted'])} alone."
        )
    if test["seen_by"]:
        yield (
            "These degrees were not inverted in the test, but they are not unseen: the model was "
            f"{test['seen_by']}. The scores with geology may be too high."
        )


def limits(summary: Record) -> Iterator[str]:
    """What the data fix, and what they do not."""
    yield (
        f"The data fix the field of degrees {band(summary['degrees'])}, and so the changes of VIS "
        "over those wavelengths, except north-south stripes near the magnetic equator. Longer and "
        "shorter wavelengths come from the geology and the prior, and have large errors. The level "
        f"of VIS, a global mean of {summary['mean_vis']:.2f} SI km, is the geology's alone."
    )
    if area := summary["negative_km2"]:
        yield (
            f"The inverted VIS is negative on {float(f'{area:.2g}'):,.0f} km², "
            f"{100 * summary['negative_share']:.2g}% of the globe, and is not clipped. "
            "That can mean remanence, or too low a level."
        )


def significance(summary: Record) -> str:
    provinces = summary["significant_provinces"], summary["provinces"]
    return (
        f"The change from the geology exceeds twice its error on {summary['significant_share']:.0%}"
        " of the globe" + ", and in {:,} of {:,} provinces".format(*provinces) * bool(provinces[1])
    ) + "."
