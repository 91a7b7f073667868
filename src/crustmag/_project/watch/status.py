"""live/status.json: the line that QGIS shows, so that an old score never passes for a new one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from crustmag._io.atomic import atomic_path
from crustmag._io.results import write_json
from crustmag._project.watch.verdict import Verdict

FILE = "status.json"
Level = Literal["Info", "Success", "Warning", "Critical"]


class Status(NamedTuple):
    """`level` is named as QGIS names the levels of its messages."""

    level: Level
    text: str

    def with_verdict(self, verdict: Verdict) -> "Status":
        """Green for an edit that the data support, and yellow for one that they speak against."""
        level: Level = "Info"
        if verdict.odds and verdict.odds.outcome in ("first", "second"):
            level = "Success" if verdict.odds.outcome == "second" else "Warning"
        return Status(level, " ".join([f"{self.text}.", *verdict.sentences[:3]]))

    def write(self, folder: Path) -> None:
        """The terminal has the same news, so a folder that cannot take it is no further error."""
        if folder.is_dir():
            with suppress(OSError), atomic_path(folder / FILE) as scratch:
                write_json(scratch, self._asdict())


ENDED = Status("Warning", "The watch has ended, so the score and the maps no longer follow saves.")


def of_score(score: Mapping[str, Any]) -> Status:
    text = f"correlation {score['correlation']:.4f}"
    if "change" in score:
        text += f" ({score['change']['correlation']:+z.4f})"
    if "tuned" in score:
        text += f", {score['tuned']} and in sample"
    if near := score.get("near_edit"):
        text += f"; near the edit {near['correlation']:.3f} ({near['change']['correlation']:+z.3f})"
    return Status("Info", text)


def of_problems(problems: Sequence[str]) -> Status:
    more = f" The terminal has {len(problems) - 1:,} more." * (len(problems) > 1)
    return Status("Critical", f"Not scored, so the maps are out of date. {problems[0]}{more}")
