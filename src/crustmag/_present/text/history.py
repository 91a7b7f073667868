"""A run folder's iterations, for the terminal."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from crustmag._base.messages import printable
from crustmag._field.scores import comparable
from crustmag._present.text.verdict import misfit_change
from crustmag._present.text.wording import correlation_phrase, misfit_text, tuning, tuning_text

Record = Mapping[str, Any]


def history_text(records: Sequence[Record]) -> str:
    """From the content of each iteration.json, oldest first."""
    scores = {record["name"]: record["scores"] for record in records}
    blocks = []
    for record in records:
        label = tuning_text(record["scores"])
        made = f"{record['created'][:16].replace('T', ' ')} UTC"
        about = ", ".join(filter(None, [made, label]))
        lines = [f"{record['number']}. {printable(record['name'])} ({about})"]
        for term, text in _facts(record, scores.get(record.get("parent"))):
            lines += textwrap.wrap(
                f"   {term:13}{printable(text)}", 100, subsequent_indent=" " * 16
            )
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _facts(record: Record, parent: Record | None) -> Iterator[tuple[str, str]]:
    score = record["scores"]
    if name := record.get("parent"):
        yield "parent", name + " (no longer kept)" * (parent is None)
    if record["note"].strip():
        yield "note", record["note"]
    misfit = f"{misfit_text(score['misfit'])} nT²{' in sample' * bool(tuning(score))}"
    if parent and comparable(score, parent):
        misfit += f", {misfit_change(parent['misfit'], score['misfit'])} the parent's"
    elif parent:
        misfit += ", on other data or degrees than the parent's"
    yield "misfit", misfit
    yield "correlation", correlation_phrase(score, parent)
