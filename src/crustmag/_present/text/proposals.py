"""Proposals in words, the same in the terminal, the report and the figure.

Each function takes the content of proposals.json.
"""

from collections.abc import Mapping
from typing import Any

from crustmag._present.text import wording
from crustmag._present.text.advice import SAME_CORRELATION, Advice
from crustmag._present.text.wording import correlation_text

Record = Mapping[str, Any]

_UNSEEN = "correlation_unseen_degrees"


def title(proposals: Record) -> str:
    count = len(proposals["proposals"])
    if count == 1:
        return "1 proposal: a hypothesis from the data, not mapped geology"
    return f"{count or 'No'} proposals" + ": hypotheses from the data, not mapped geology" * bool(
        count
    )


def score_rows(proposals: Record) -> list[tuple[str, str, str]]:
    """Each measure's name, and its value before and after. The test comes last."""
    both = proposals["before"], proposals["after"]
    rows = [
        ("misfit in sample, nT²", *(wording.misfit_text(one["misfit"]) for one in both)),
        ("correlation in sample", *(correlation_text(one["correlation"]) for one in both)),
    ]
    if _is_tested(proposals):
        label = "correlation on unseen degrees {}–{}".format(*both[1]["unseen_degrees"]["degrees"])
        rows.append((label, *(correlation_text(one[_UNSEEN]) for one in both)))
    return [(label, before, after) for label, before, after in rows]


def score_change(proposals: Record) -> str:
    """The correlations before and after."""
    changes = [
        f"{before} → {after}{label.removeprefix('correlation')}"
        for label, before, after in score_rows(proposals)[1:]
    ]
    label = wording.tuning_text(proposals["before"])
    subject = f"Correlation ({label})" if label else "Correlation"
    return f"{subject} {', '.join(changes)}" + ", untested" * (not _is_tested(proposals))


def judgement(proposals: Record) -> str:
    if not proposals["proposals"]:
        return "The search found no body that the data resolve."
    seen = "The search saw degrees {}–{}".format(*proposals["searched_degrees"])
    if not _is_tested(proposals):
        return (
            f"{seen}, so their gain flatters the proposals. The test on unseen degrees is left "
            "out: the observed model or the grid does not reach beyond those."
        )
    gain = proposals["after"][_UNSEEN] - proposals["before"][_UNSEEN]
    found = "the proposals gain there too" if gain >= SAME_CORRELATION else "it shows no gain"
    return f"{seen} alone, so the unseen ones are the test: {found}."


def against_chance(proposals: Record) -> str:
    """Empty if the proposals were not held against random crust."""
    rows = [row for row in proposals["proposals"] if row.get("beats_chance") is not None]
    rivals = "the best bodies that the search finds in random crust"
    strong = sum(row["beats_chance"] for row in rows)
    if not strong:
        return f"No proposal beats {rivals}, so none stands out from chance." if rows else ""
    subject = "The first beats" if strong == 1 else f"The first {strong} beat"
    rest = " Bodies as weak as the others arise by chance too." * (strong < len(rows))
    return f"{subject} {rivals}.{rest}"


def advise(proposals: Record) -> list[Advice]:
    if not proposals["proposals"]:
        return []
    text = "Hold each against the geology. To take some into a project, give their ranks:"
    return [Advice(text, "crustmag adopt proposals 1")]


def caution(row: Record) -> str:
    """The flags of one proposal, in brief."""
    flags = ["no rock gives this: remanence?"] * bool(row["beyond_rocks"])
    return "; ".join(flags + [f"mostly follows {row['follows']}"] * bool(row["follows"]))


def _is_tested(proposals: Record) -> bool:
    return all(proposals[when].get(_UNSEEN) is not None for when in ("before", "after"))
