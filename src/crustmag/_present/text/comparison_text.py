"""A comparison in words, for its page and for the terminal."""

from collections.abc import Sequence

from crustmag._present.text.comparison_verdict import findings, headline, local_findings
from crustmag._present.text.wording import correlation_phrase, misfit_text, tuning_text
from crustmag._studies.compare.comparison import Comparison
from crustmag._studies.compare.input_changes import Change

_MOST_CHANGES = 20
_MOST_PROVINCES = 8


def comparison_text(comparison: Comparison) -> str:
    blocks = [
        [
            f"{letter}: {run.name}" + (f" ({kind})" if (kind := tuning_text(run.score)) else "")
            for letter, run in zip("AB", comparison.runs, strict=True)
        ],
        [f"{headline(comparison)}.", *local_findings(comparison)],
        [*findings(comparison), *comparison.notes],
        [
            "Scores:  misfit  correlation",
            *(
                f"  {letter}      {misfit_text(run.score['misfit'])}  "
                + correlation_phrase(run.score)
                for letter, run in zip("AB", comparison.runs, strict=True)
            ),
        ],
    ]
    for heading, changes in comparison.changes.items():
        blocks.append([f"{heading}:", *_listed([_change(one) for one in changes], _MOST_CHANGES)])
    if not comparison.changes:
        blocks.append(["The inputs are the same."])
    for outcome in ("better", "worse"):
        if rows := comparison.that_got(outcome):
            lines = [f"{r['rms_before']:6.2f} -> {r['rms_after']:6.2f}  {r['name']}" for r in rows]
            title = f"{outcome.title()} (rms residual in nT):"
            blocks.append([title, *_listed(lines, _MOST_PROVINCES)])
    return "\n\n".join("\n".join(map(_printable, block)) for block in blocks)


def _change(change: Change) -> str:
    if change.before is None:
        return f"{change.what}: added ({change.after})"
    if change.after is None:
        return f"{change.what}: removed ({change.before})"
    return f"{change.what}: {change.before} -> {change.after}"


def _listed(lines: Sequence[str], most: int) -> list[str]:
    more = [f"and {len(lines) - most:,} more"] if len(lines) > most else []
    return [f"  {line}" for line in (*lines[:most], *more)]


def _printable(line: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in line)
