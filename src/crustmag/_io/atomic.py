"""Files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_PREFIX = ".partial-"


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, and move it to `target` if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=PARTIAL_PREFIX, dir=target.parent) as folder:
            scratch = Path(folder) / target.name
            yield scratch
            move_into_place(scratch, target)
    except OSError as error:
        # A failed write names no file, or a scratch file that the user has never heard of.
        if error.errno and PARTIAL_PREFIX in str(error.filename or PARTIAL_PREFIX):
            error.filename = str(target)
        raise


def move_into_place(scratch: Path, target: Path) -> None:
    """Flush a finished file to disk and rename it over `target`."""
    with scratch.open("rb+") as file:
        os.fsync(file.fileno())
    scratch.replace(target)


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(target) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
