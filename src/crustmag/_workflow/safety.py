"""A run folder changes from one whole run to the next, and loses nothing of the user's."""

import errno
import fcntl
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from crustmag._errors import InputError, warn
from crustmag._io.atomic import PARTIAL_PREFIX, write_text
from crustmag._workflow import layout, lease
from crustmag._workflow.receipts import Audit, Receipt, receipt_path

PUT_BACK = "The results of the last run stay as they were."

_JOURNAL = "journal.json"
_SET_ASIDE = "set-aside"


def lock(out: Path) -> int:
    """Wait for the folder, and hold it until the returned descriptor closes or the process dies."""
    while True:
        descriptor = _open_lock(out)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"Waiting for the other run in {out} to end.", file=sys.stderr, flush=True)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except OSError:
            warn(f"{out}: this file system has no locks, so start only one run at a time in it.")
        with suppress(FileNotFoundError):  # The folder may have been moved during the wait.
            if os.path.samestat(os.fstat(descriptor), (out / layout.LOCK).stat()):
                return descriptor
        os.close(descriptor)


def _open_lock(out: Path) -> int:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Name a folder with --out.")
    try:
        (out / layout.WORK).mkdir(parents=True, exist_ok=True)
        return os.open(out / layout.LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        if error.errno not in (errno.EROFS, errno.EACCES, errno.EPERM):
            raise
        raise InputError(
            f"{out}: cannot be written ({error.strerror}). Choose another folder with --out."
        ) from None


def refuse_to_overwrite(out: Path, outputs: Collection[str], inputs: Iterable[str]) -> None:
    for folder in sorted({out / "logs", *((out / output).parent for output in outputs)}):
        if os.path.lexists(folder) and not folder.is_dir():
            raise InputError(f"{folder}: is in the way of a folder of results. Move it away.")
    written = {(out / output).resolve() for output in outputs}
    if clashes := [path for path in inputs if Path(path).resolve() in written]:
        raise InputError(
            *(
                f"{path}: is an input, and this run would write a result over it. Choose another "
                "folder with --out, or use a copy of the file."
                for path in clashes
            )
        )


def begin(out: Path, due: Mapping[str, Collection[str]]) -> None:
    """Take the old results of the jobs that are due out of sight, until `finish` or `roll_back`."""
    moving = [
        path
        for job, outputs in due.items()
        if not any(output.startswith(layout.CACHE) for output in outputs)
        for path in (*outputs, receipt_path(job))
    ]
    # The log of a layer open in QGIS would corrupt a new one.
    logs = [f"{path}-{end}" for path in moving if path.endswith(".gpkg") for end in ("wal", "shm")]
    _set_aside(out, _foreign(out, [*moving, *logs]))
    existed = {path: (out / path).exists() for path in moving}
    if any(existed.values()):
        write_text(out / layout.PREVIOUS / _JOURNAL, json.dumps(existed))
        for path in filter(existed.get, existed):
            _move(out / path, out / layout.PREVIOUS / path)
    lease.grant(out)


def roll_back(out: Path) -> bool:
    """End the jobs of an unfinished run, and put back the results that `begin` took away."""
    lease.revoke(out)
    previous = out / layout.PREVIOUS
    stashed = [
        file.relative_to(previous).as_posix()
        for file in previous.rglob("*")
        if file.is_file() and file != previous / _JOURNAL and PARTIAL_PREFIX not in file.parent.name
    ]
    new = _new_in_journal(previous / _JOURNAL)
    _set_aside(out, _foreign(out, [*stashed, *new]))
    # Results go before their receipts and return after them, so a kill here leaves none unvouched.
    for path in sorted([*stashed, *new], key=lambda path: path.startswith(layout.RECEIPTS)):
        _remove(out / path)
    for path in sorted(stashed, key=lambda path: not path.startswith(layout.RECEIPTS)):
        _move(previous / path, out / path)
    _clear_up(out)
    return bool(stashed)


def finish(out: Path, jobs: Mapping[str, str]) -> None:
    """Drop the old results, and what the cache holds beyond the `jobs` and their requests."""
    lease.revoke(out)
    _clear_up(out)
    for request in (out / layout.REQUESTS).rglob("*.json"):
        if request.relative_to(out).as_posix() not in jobs.values():
            request.unlink()
    for file in (out / layout.CACHE).glob("*/*"):
        if (job := f"{file.parent.name}/{file.stem}") not in jobs:
            for path in (file, out / receipt_path(job), out / "logs" / f"{job}.log"):
                _remove(path)


def mend(out: Path) -> None:
    """Drop the bookkeeping that a run would stumble over. Receipts say what is finished."""
    state = out / ".snakemake"
    ours = [out / name for name in (layout.CACHE, layout.REQUESTS, layout.RECEIPTS)]
    for folder in (state, *state.glob("*"), *ours):
        if not folder.is_dir():
            _remove(folder)
    for file in (out / layout.PLAN, out / layout.LEASE):
        if not file.is_file():
            _remove(file)
    for mark in state.glob("incomplete/*"):
        _remove(mark)
    for record in state.glob("metadata/*"):
        try:
            list(json.loads(record.read_bytes())["input"])
        except (OSError, ValueError, TypeError, KeyError):
            _remove(record)


def _new_in_journal(journal: Path) -> list[str]:
    """The files of an unfinished run that have no forerunner to take their place."""
    try:
        existed = dict(json.loads(journal.read_bytes()))
        new = [Path(path) for path, was_there in existed.items() if not was_there]
    except (OSError, ValueError, TypeError):
        return []
    return [path.as_posix() for path in new if not path.is_absolute() and ".." not in path.parts]


def _foreign(out: Path, paths: list[str]) -> list[str]:
    """Those of the results in `paths` that are there, and that no receipt vouches for."""
    present = [p for p in paths if not p.startswith(layout.WORK) and os.path.lexists(out / p)]
    if not present:
        return []
    audit = Audit(out)
    written: dict[str, str | None] = {}
    for file in (out / layout.RECEIPTS).rglob("*.json"):
        job = file.relative_to(out / layout.RECEIPTS).with_suffix("").as_posix()
        if receipt := Receipt.read(out, job):
            written.update(receipt.outputs)
    return [path for path in present if not audit.matches(path, written.get(path))]


def _clear_up(out: Path) -> None:
    # One rename commits a run. Half-deleted old results could be taken for some to put back.
    dropped = out / layout.WORK / f"{PARTIAL_PREFIX}{os.urandom(4).hex()}"
    with suppress(FileNotFoundError):
        (out / layout.PREVIOUS).rename(dropped)
    unfinished = [*out.glob(f"iterations/{PARTIAL_PREFIX}*")]
    unfinished += (out / layout.WORK).rglob(f"{PARTIAL_PREFIX}*")
    for path in (out / layout.SCRATCH, *unfinished):
        _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _set_aside(out: Path, paths: list[str]) -> None:
    if not paths:
        return
    (out / _SET_ASIDE).mkdir(exist_ok=True)
    stamp = f"{datetime.now():%Y-%m-%d-%H%M%S}-"
    folder = Path(tempfile.mkdtemp(prefix=stamp, dir=out / _SET_ASIDE))
    for path in paths:
        _move(out / path, folder / path)
    warn(f"{', '.join(paths)}: not as crustmag wrote, so moved to {folder}.")


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
