"""A receipt says what a job was asked, and the checksums of all that it read and wrote.

A result counts as up to date only while its receipt holds, whatever the files' dates say.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from crustmag._errors import warn
from crustmag._io.atomic import write_text
from crustmag._io.checksums import checksum
from crustmag._workflow.layout import RECEIPTS

_FORMAT = 1


def digest(content: Any) -> str:
    """A short fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def receipt_path(job: str) -> str:
    return f"{RECEIPTS}/{job}.json"


@dataclass(frozen=True)
class Receipt:
    """Paths start at the run folder. `request` is the path of the request that was carried out."""

    digest: str
    request: str
    inputs: Mapping[str, str | None]
    outputs: Mapping[str, str | None]
    warnings: list[str]

    def write(self, out: Path, job: str) -> None:
        content = asdict(self)
        sealed = {"format": _FORMAT, "seal": digest(content), **content}
        write_text(out / receipt_path(job), json.dumps(sealed, indent=1))

    @classmethod
    def read(cls, out: Path, job: str) -> "Receipt | None":
        """None if there is none, or a damaged one."""
        try:
            said = dict(json.loads((out / receipt_path(job)).read_bytes()))
            whole = said.pop("format") == _FORMAT and said.pop("seal") == digest(said)
            return cls(**said) if whole else None
        except (OSError, ValueError, TypeError, KeyError):
            return None


def repeat_warnings(receipts: Iterable[Receipt | None]) -> None:
    """Warn as the jobs did, which may have been in an earlier run or on another node."""
    for receipt in filter(None, receipts):
        for text in receipt.warnings:
            warn(text)


class Audit:
    """Checks receipts against the files of a run folder, reading each file once."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._checksums: dict[str, str | None] = {}

    def valid_receipt(self, job: str, request_digest: str) -> Receipt | None:
        receipt = Receipt.read(self._out, job)
        if receipt is None or receipt.digest != request_digest:
            return None
        files = {**receipt.inputs, **receipt.outputs}
        return receipt if all(self.matches(*file) for file in files.items()) else None

    def matches(self, path: str, expected: str | None) -> bool:
        if path not in self._checksums:
            self._checksums[path] = checksum(self._out / path)
        return expected is not None and self._checksums[path] == expected
