"""A job may write only while the run that started it lasts.

The run puts a token in a file and in its jobs' environment. Whoever ends the run, or takes over
its folder, empties the file. That reaches jobs on other nodes too, and jobs still in a queue.
"""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from crustmag._workflow.layout import LEASE

_VARIABLE = "CRUSTMAG_LEASE"
_SECONDS_BETWEEN_LOOKS = 0.5


def grant(out: Path) -> None:
    """Let the jobs that this process starts from now on write to `out`."""
    os.environ[_VARIABLE] = token = os.urandom(8).hex()
    # Rewritten in place, as other nodes may be slow to see a new file but not new content.
    (out / LEASE).write_bytes(token.encode())


def revoke(out: Path) -> None:
    with suppress(OSError):
        os.truncate(out / LEASE, 0)


def quit_if_revoked(out: Path) -> None:
    """End this job at once. The status is 0, as Snakemake deletes the outputs of a failed job."""
    if token := os.environ.get(_VARIABLE):
        with suppress(OSError):
            if (out / LEASE).read_bytes() != token.encode():
                os._exit(0)


def watch(out: Path) -> None:
    """Keep looking at the lease in the background."""

    def look() -> None:
        while True:
            quit_if_revoked(out)
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    threading.Thread(target=look, daemon=True).start()
