"""Downloads that end with the right file in place or with an explanation."""

import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import pooch

from crustmag._base.errors import InputError
from crustmag._io.atomic import atomic_path
from crustmag._io.download_faults import Failure, diagnose, through

RETRY_WAITS_S = (0.5, 2.0)
TIMEOUTS_S = (5.0, 30.0)  # to connect, and between packets


class RemoteFile(Protocol):
    """A file with a place in the cache, an address and a known checksum."""

    @property
    def path(self) -> Path: ...

    @property
    def address(self) -> str: ...

    def matches(self, path: Path) -> bool: ...


def download(dataset_name: str, files: Sequence[RemoteFile]) -> None:
    """Put checked copies of `files` in the cache. What is there stays until one is in hand.

    Each process downloads to its own scratch folder and renames, so two need no lock.
    """
    for index, file in enumerate(files):
        try:
            _download_with_retries(file)
        except Failure as failure:
            raise _explain(dataset_name, str(failure), files[index:]) from None
        except OSError as error:
            cause = (
                f"the cache folder cannot be written to ({error.strerror}). "
                "Set CRUSTMAG_DATA to a folder that can"
            )
            raise _explain(dataset_name, cause, files[index:]) from None


def _download_with_retries(file: RemoteFile) -> None:
    for wait in (*RETRY_WAITS_S, None):
        if file.matches(file.path):  # another process got there first
            return
        try:
            with atomic_path(file.path) as scratch:
                _transfer(file.address, scratch)
                if not file.matches(scratch):
                    cause = f"what the server sent has the wrong checksum{through(file.address)}"
                    raise Failure(cause, may_pass=True)
            return
        except Failure as failure:
            if wait is None or not failure.may_pass:
                raise
            pause = max(wait, failure.wait_s)
            print(f"{file.path.name}: {failure}; trying again in {pause:.3g} s", file=sys.stderr)
            time.sleep(pause)


def _transfer(address: str, target: Path) -> None:
    print(f"Downloading {target.name}", file=sys.stderr)
    downloader = pooch.HTTPDownloader(
        progressbar=sys.stderr.isatty(), chunk_size=65536, timeout=TIMEOUTS_S
    )
    try:
        downloader(address, str(target), None)
    except (OSError, ValueError) as error:
        raise diagnose(error, address) or error from None


def _explain(dataset_name: str, cause: str, files: Sequence[RemoteFile]) -> InputError:
    lines = [
        f"{dataset_name}: cannot be downloaded: {cause}.",
        f"To go on without a download here, put {'these files' if files[1:] else 'this file'} "
        f"in {files[0].path.parent}:",
    ]
    for file in files:
        damaged = " (the copy there is damaged or unreadable)" * os.path.lexists(file.path)
        lines.append(f"  {file.path.name}{damaged} from {file.address}")
    return InputError("\n".join(lines))
