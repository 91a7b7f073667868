"""Waiting for the next save."""

import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

import watchfiles

_QUIET_MS = 20  # A save is several writes, and is taken as over after such a pause.
_LONGEST_WAIT_MS = 300
_LOOK_ANYWAY_MS = 1000  # Network drives tell of no change.


def wakings(folders: Collection[Path]) -> Iterator[None]:
    """Yield whenever a file in these folders may have changed.

    watchfiles fails on a name that is not UTF-8, on a folder that has gone, and when the system
    has no watches left. For as long as it fails, this yields at short intervals instead.
    """
    while True:
        with suppress(RuntimeError, UnicodeError, OSError):
            for _ in watchfiles.watch(
                *folders,
                watch_filter=None,
                recursive=False,
                step=_QUIET_MS,
                debounce=_LONGEST_WAIT_MS,
                rust_timeout=_LOOK_ANYWAY_MS,
                yield_on_timeout=True,
            ):
                yield
        time.sleep(_LONGEST_WAIT_MS / 1000)
        yield
