"""The one reader of the marks that say what in a model has seen the observed field.

The marks are stored formats: the config keys `tests`, `derived` and `calibration.by`, the columns
`derived` and `correlation_held_out` of tables and edits, and the metadata of grids.
"""

from collections.abc import Sequence
from typing import NamedTuple

from crustmag._base.seen import UNSEEN, Seen, Use
from crustmag._config.schema import Config
from crustmag._geology.provinces import Legend
from crustmag._sources.parts import Part


class Marks(NamedTuple):
    """`tuned` is the label of `Scores`. `held_out` is the score that a fit's multipliers bear."""

    seen: Seen = UNSEEN
    tuned: str | None = None
    held_out: float | None = None


def read_marks(config: Config, legend: Legend, sources: Sequence[Part]) -> Marks:
    """A fit's held-out tests leave out what was derived before it, so its label covers that."""
    rows = [province.description for province in legend.provinces.values()]
    fitted = [one.correlation_held_out for one in rows if one.correlation_held_out is not None]
    has_adopted_rows = any(one.derived and one.correlation_held_out is None for one in rows)
    edits = [legend.features[at].attributes["derived"] for at in sorted(legend.derived_edits)]
    grids = Seen.of(use for part in sources for use in part.seen.uses)

    uses = []
    if tests := config.tests:
        uses.append(Use(tests.kind, tests.observed, (tests.min_degree or 1, tests.max_degree)))
    elif config.calibration.by:
        uses.append(Use("calibrated"))
    tuned = "fitted" if fitted else uses[0].step if uses else None
    if has_adopted_rows or (tuned != "fitted" and (edits or config.derived or (grids and tuned))):
        tuned = "adopted"
    if not (tuned or grids):
        return Marks()

    # A later row may hide the mark of an earlier one, but not all that it set.
    texts = [one.derived for one in (*(rule.description for rule in legend.tables.rules), *rows)]
    uses += [use for text in dict.fromkeys([*texts, *edits]) for use in Seen.parse(text).uses]
    if fitted and all(use.step != "fitted" for use in uses):
        uses.append(Use("fitted"))
    if config.derived and not (tests and tests.kind == "fitted"):
        uses.append(Use("adopted"))
    return Marks(Seen.of(uses) | grids, tuned or grids.label, min(fitted, default=None))
