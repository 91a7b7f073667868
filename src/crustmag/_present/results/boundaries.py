"""What `crustmag boundaries` prints and writes."""

from pathlib import Path

from matplotlib.figure import Figure

from crustmag._present.figures import style
from crustmag._present.figures.boundaries import boundaries_figure
from crustmag._present.results import paper
from crustmag._present.results.files import refuse_unless_earlier
from crustmag._studies.boundaries.study import Boundaries
from crustmag._studies.region.outline import GLOBE

_FILES = ("boundaries.json", "boundaries.csv", "boundaries.png", "boundaries.pdf")


def plot(result: Boundaries) -> Figure:
    """For each map, what its polygons add and how it stands among its copies."""
    with style.paper_style():
        return boundaries_figure(result, _subject(result))


def save(result: Boundaries, folder: Path) -> list[Path]:
    refuse_to_overwrite(folder)
    table = result.table
    rows = zip(table.to_dict("records"), result.ranked, strict=True)
    record = {
        "region": result.region.name,
        **{key: result.prediction.score[key] for key in ("degrees", "observed")},
        **{key: getattr(result, key) for key in ("z_score", "p_value", "seed")},
        "maps": [{**row, "copies": test.copies.round(6).tolist()} for row, test in rows],
    }
    contents = {"boundaries.json": record, "boundaries.csv": table, "boundaries": plot(result)}
    return paper.write_all(folder, contents)


def text(result: Boundaries) -> str:
    names = [style.shorten(test.name) for test in result.ranked]
    width, copies = max(3, *map(len, names)), len(result.maps[0].copies)
    rows = [
        f"  {name:{width}}  {test.polygons:8,}  {test.z_score:5.1f}  {test.p_value:5.3f}  "
        + style.shorten(test.verdict, 120)
        for name, test in zip(names, result.ranked, strict=True)
    ]
    return "\n".join(
        [
            f"{_subject(result)}:",
            f"  {'map':{width}}  polygons      z      p",
            *rows,
            "",
            f"z is in standard deviations above {copies} copies of the map, turned by 3–8°. With "
            f"so many, p cannot fall below {1 / (copies + 1):.3f}.",
        ]
    )


def refuse_to_overwrite(folder: Path) -> None:
    """Only an earlier test's files are replaced."""
    refuse_unless_earlier(folder, _FILES, "test", "boundaries.json", "maps")


def _subject(result: Boundaries) -> str:
    model, (low, high) = result.prediction, result.prediction.degrees
    where = "worldwide" if result.region is GLOBE else f"in {style.shorten(result.region.name)}"
    return f"{model.score['observed']} less the model, degrees {low}–{high}, on land {where}"
