"""Telling from the file system alone whether inputs have changed."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from crustmag._base.errors import InputError
from crustmag._config.sources import files_of, sources_in

Stamps = dict[Path, tuple[int, ...] | None]  # None for a file that is missing


def own_files(settings: Mapping[str, Any]) -> list[Path]:
    """The user's files that resolved settings read, with sidecars and write-ahead logs."""
    files = []
    for source, kind in sources_in(settings):
        if Path(source).is_absolute():  # Built-in files and datasets do not change.
            files.append(Path(source))
            with suppress(InputError, OSError):  # The reader will say what is wrong.
                files += files_of(source, kind)
    return list(dict.fromkeys(files))


def stamps(files: Iterable[Path]) -> Stamps:
    return {file: _stamp(file) for file in files}


def _stamp(file: Path) -> tuple[int, ...] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
