"""Downloads that end with the right file in place or with an explanation."""

import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from crustmag._errors import InputError
from crustmag._io.atomic import atomic_path

RETRY_WAITS_S = (0.5, 2.0)
TIMEOUTS_S = (5.0, 30.0)  # to connect, and between packets


class RemoteFile(Protocol):
    """A file with a place in the cache, an address and a known checksum."""

    @property
    def path(self) -> Path: ...

    @property
    def address(self) -> str: ...

    def matches(self, path: Path) -> bool: ...


class _Failure(Exception):
    def __init__(self, cause: str, *, may_pass: bool) -> None:
        super().__init__(cause)
        self.may_pass = may_pass


def download(dataset_name: str, files: Sequence[RemoteFile]) -> None:
    """Put checked copies of `files` in the cache. What is there stays until one is in hand.

    Each process downloads to its own scratch folder and renames, so two need no lock.
    """
    for index, file in enumerate(files):
        try:
            _download_with_retries(file)
        except _Failure as failure:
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
                    raise _Failure("what the server sent has the wrong checksum", may_pass=True)
            return
        except _Failure as failure:
            if wait is None or not failure.may_pass:
                raise
            print(f"{file.path.name}: {failure}; trying again", file=sys.stderr)
            time.sleep(wait)


def _transfer(address: str, target: Path) -> None:
    import pooch
    import requests
    from urllib3.exceptions import MaxRetryError

    print(f"Downloading {target.name}", file=sys.stderr)
    downloader = pooch.HTTPDownloader(
        progressbar=sys.stderr.isatty(), chunk_size=65536, timeout=TIMEOUTS_S
    )
    try:
        downloader(address, str(target), None)
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else 500
        raise _Failure(
            f"the server answered with HTTP status {status}",
            may_pass=status >= 500 or status in (408, 429),
        ) from None
    except requests.exceptions.SSLError:
        raise _Failure("no secure connection to the server could be made", may_pass=False) from None
    except ValueError:
        raise _Failure(
            "the address is not valid; CRUSTMAG_MIRROR must start with http:// or https://",
            may_pass=False,
        ) from None
    except requests.RequestException as error:
        if error.args and isinstance(error.args[0], MaxRetryError):
            raise _Failure("the server cannot be reached", may_pass=False) from None
        raise _Failure("the transfer broke off", may_pass=True) from None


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
