"""Checksums of files."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from crustmag._base.errors import InputError


def checksum(path: Path) -> str | None:
    """The SHA-256 of a file, or None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def digest(content: object) -> str:
    """A short fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def refuse_changed(checksums: Mapping[str, str]) -> None:
    """Raise if a file is no longer as it was when a run began."""
    for path, expected in checksums.items():
        if checksum(Path(path)) != expected:
            raise InputError(f"{path}: changed during the run. Run the same command again.")
