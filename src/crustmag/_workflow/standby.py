"""A Snakemake process that does its imports, a second's work, while the run is being planned."""

import gc
import json
import os
import socket
import subprocess
import sys
from collections.abc import Sequence


class Standby:
    """Closing it ends a process that was never given work. `show_all` passes on its output."""

    def __init__(self, *, show_all: bool) -> None:
        self.show_all = show_all
        self._line, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdout=None if show_all else subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=os.environ | {"PYTHONIOENCODING": "utf-8:backslashreplace"},
                encoding="utf-8",
                errors="replace",
            )

    def start(self, arguments: Sequence[str], lock: int) -> "subprocess.Popen[str]":
        """Snakemake shares the lock, so the folder stays held even if this process is killed."""
        with self._line:
            socket.send_fds(self._line, [b" "], [lock])
            self._line.sendall(json.dumps(list(arguments)).encode())
        return self._process

    def close(self) -> None:
        with self._process:
            self._line.close()
            self._process.kill()


def _serve() -> None:
    gc.set_threshold(100_000)  # Collections during so many imports find nothing.
    from snakemake.cli import main

    with socket.socket(fileno=int(sys.argv[1])) as line, line.makefile("rb") as rest:
        _, lock, *_ = socket.recv_fds(line, 1, 1)
        arguments = rest.read()
    if lock:
        sys.argv = ["snakemake", *json.loads(arguments)]
        main()


if __name__ == "__main__":
    _serve()
