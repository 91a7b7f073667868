"""The files that the regional studies write for a paper."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from crustmag._io.atomic import atomic_path
from crustmag._io.results import write_json
from crustmag._io.tables.write import write_table
from crustmag._present.figures import style

FILES = (
    *("maps.png", "maps.pdf", "profile.png", "profile.pdf", "profile.csv"),
    *("methods.txt", "references.bib"),
)


def write_all(folder: Path, contents: Mapping[str, Any]) -> list[Path]:
    """Write all the files or none, the first of them last.

    A content is a text, a table, a record, or a figure, whose name then has no suffix.
    """
    written = []

    def scratch(name: str) -> Path:
        written.append(folder / name)
        return stack.enter_context(atomic_path(folder / name))

    with ExitStack() as stack, style.paper_style():
        for name, content in contents.items():
            if isinstance(content, Figure):
                style.save(content, scratch(f"{name}.png"), scratch(f"{name}.pdf"))
            elif isinstance(content, pd.DataFrame):
                write_table(scratch(name), list(content), ([*r.values()] for r in records(content)))
            elif isinstance(content, str):
                scratch(name).write_text(content, encoding="utf-8", errors="replace", newline="")
            else:
                write_json(scratch(name), content)
    return written


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows, with None for what is missing."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
