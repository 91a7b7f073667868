"""A run folder changes from one whole run to the next, and loses nothing of the user's."""

import fcntl
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from pathlib import Path

from crustmag._errors import InputError, warn
from crustmag._io.atomic import PARTIAL_PREFIX, write_text
from crustmag._workflow import layout
from crustmag._workflow.receipts import Audit, Receipt, receipt_path

_JOURNAL = f"{layout.PREVIOUS}/journal.json"
_SET_ASIDE = "set-aside"


def lock(out: Path) -> int:
    """Wait for the folder, and hold it until the returned descriptor closes or the process dies."""
    (out / layout.WORK).mkdir(parents=True, exist_ok=True)
    descriptor = os.open(out / layout.LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print(f"Waiting for the other run in {out} to end.", file=sys.stderr, flush=True)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError:
        warn(f"{out}: this file system has no locks, so start only one run at a time in it.")
    return descriptor


def refuse_to_overwrite(out: Path, outputs: Iterable[str], inputs: Iterable[str]) -> None:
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
    audit, moving, foreign = Audit(out), [], []
    for job, outputs in due.items():
        if any(output.startswith(layout.CACHE) for output in outputs):
            continue
        receipt = Receipt.read(out, job)
        moving += [receipt_path(job), *outputs]
        for output in outputs:
            ours = audit.matches(output, receipt.outputs.get(output) if receipt else None)
            if not ours and not output.startswith(layout.WORK):
                foreign.append(output)
            if output.endswith(".gpkg"):  # The log of a layer open in QGIS would corrupt a new one.
                foreign += [f"{output}-wal", f"{output}-shm"]
    _set_aside(out, [path for path in foreign if os.path.lexists(out / path)])
    existed = {path: (out / path).exists() for path in moving}
    if any(existed.values()):
        write_text(out / _JOURNAL, json.dumps(existed))
        for path in filter(existed.get, existed):
            _move(out / path, out / layout.PREVIOUS / path)


def roll_back(out: Path) -> bool:
    """Put back the results that `begin` took away, if a run has not finished since."""
    try:
        existed = dict(json.loads((out / _JOURNAL).read_bytes()))
    except (OSError, ValueError, TypeError):
        existed = {}
    for path, was_there in existed.items():
        if Path(path).is_absolute() or ".." in Path(path).parts:
            continue
        if (out / layout.PREVIOUS / path).exists():
            _move(out / layout.PREVIOUS / path, out / path)
        elif not was_there:
            (out / path).unlink(missing_ok=True)
    _clear_up(out)
    return bool(existed)


def finish(out: Path, jobs: Mapping[str, str]) -> None:
    """Drop the old results, and what the cache holds beyond the `jobs` and their requests."""
    _clear_up(out)
    for request in (out / layout.REQUESTS).rglob("*.json"):
        if request.relative_to(out).as_posix() not in jobs.values():
            request.unlink()
    for file in (out / layout.CACHE).glob("*/*"):
        if (job := f"{file.parent.name}/{file.stem}") not in jobs:
            for path in (file, out / receipt_path(job), out / "logs" / f"{job}.log"):
                path.unlink(missing_ok=True)


def _clear_up(out: Path) -> None:
    (out / _JOURNAL).unlink(missing_ok=True)
    unfinished = [*out.glob(f"iterations/{PARTIAL_PREFIX}*")]
    unfinished += (out / layout.WORK).rglob(f"{PARTIAL_PREFIX}*")
    for folder in (out / layout.PREVIOUS, out / layout.SCRATCH, *unfinished):
        shutil.rmtree(folder, ignore_errors=True)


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
