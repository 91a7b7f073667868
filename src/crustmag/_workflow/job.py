"""One job of the workflow, as the process that every rule starts."""

import argparse
import gc
import importlib
import json
import os
import tempfile
import time
import traceback
import warnings
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crustmag._errors import InputError, InputWarning, explain_os_error
from crustmag._io.atomic import move_into_place
from crustmag._io.checksums import checksum
from crustmag._workflow import layout, lease
from crustmag._workflow.disk import disk_full_message, is_disk_full
from crustmag._workflow.receipts import Receipt, digest

if TYPE_CHECKING:
    from crustmag._config.schema import Config

# The module of each stage. A job imports only its own.
_STAGES = {
    "geology": ("rasterise", "paint_edits"),
    "crust": ("regrid_thickness", "regrid_vis"),
    "vis": ("vis", "export_vis"),
    "field": ("forward", "score", "field", "score_published"),
    "sweep": ("sweep_responses", "sweep"),
    "provinces": ("provinces",),
    "fit": ("fit_multipliers",),
    "ensemble": ("ensemble_batch", "ensemble_spread"),
    "records": ("provenance", "fit_config", "keep_iteration"),
    "figures": ("figures",),
    "report": ("report",),
}


class Job:
    """What a stage sees. It runs in the run folder, and writes to scratch paths."""

    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        said = json.loads(Path(arguments.request).read_bytes())
        self.name: str = said["job"]
        self.request: dict[str, Any] = said["request"]
        self.files: dict[str, Any] = self.request["files"]
        self.options: dict[str, Any] = self.request["options"]
        self.threads: int = arguments.threads
        self.inputs = [Path(path) for path in arguments.input if path != arguments.request]
        self.outputs = {Path(path): scratch / Path(path).name for path in arguments.output}
        self._log = Path(arguments.log)

    @cached_property
    def config(self) -> "Config":
        """A config with only the keys of the request, so that no stage reads any other."""
        from crustmag._config.schema import partial_config

        return partial_config(self.request["settings"])

    def optional_input(self, name: str) -> Path | None:
        return next((path for path in self.inputs if path.name == name), None)

    def input(self, name: str) -> Path:
        """The input with this file name."""
        return {path.name: path for path in self.inputs}[name]

    def output(self, name: str | None = None) -> Path:
        """Where to write the output with this file name, or the only one."""
        (path,) = (path for path in self.outputs.values() if name in (None, path.name))
        return path

    def say(self, text: str) -> None:
        """Tell the user, and the log."""
        _say(text, self._log)


def _say(text: str, log: Path) -> None:
    lines = "".join(f"{layout.MARK}{line}\n" for line in text.splitlines())
    with suppress(OSError):  # Unbuffered, so that a closed pipe cannot fail the job as it exits.
        os.write(2, lines.encode(errors="backslashreplace"))
    _write_log(text, log)


def _write_log(text: str, log: Path) -> None:
    with suppress(OSError), log.open("a", encoding="utf-8", errors="backslashreplace") as file:
        print(text, file=file)


def _carry_out(job: Job, request_path: str) -> None:
    started, stage = time.perf_counter(), job.request["stage"]
    read = {path.as_posix(): checksum(path) for path in job.inputs}
    (module,) = (module for module, stages in _STAGES.items() if stage in stages)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        getattr(importlib.import_module(f"crustmag._workflow.stages.{module}"), stage)(job)
    for path, expected in (job.request["checksums"] | read).items():
        if checksum(Path(path)) != expected:
            raise InputError(f"{path}: changed during the run. Run the same command again.")

    written = {path.as_posix(): checksum(scratch) for path, scratch in job.outputs.items()}
    for_user = [str(one.message) for one in caught if issubclass(one.category, InputWarning)]
    lease.quit_if_revoked(Path())
    # The receipt comes first, so that no result is ever taken for a file of the user's.
    Receipt(digest(job.request), request_path, read, written, for_user).write(Path(), job.name)
    for path, scratch in job.outputs.items():
        move_into_place(scratch, path)
    for text in dict.fromkeys(str(one.message) for one in caught):
        if text in for_user:
            job.say(f"warning: {text}")
        else:
            _write_log(text, job._log)
    name = stage if job.name.startswith(f"{stage}/") else job.name
    job.say(f"done: {name} ({time.perf_counter() - started:.1f} s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", required=True)
    parser.add_argument("--request", required=True)
    parser.add_argument("--input", nargs="*", default=[])
    parser.add_argument("--output", nargs="+")
    arguments = parser.parse_args()
    for library in ("OMP", "OPENBLAS", "MKL", "DUCC0", "GDAL"):
        os.environ[f"{library}_NUM_THREADS"] = str(arguments.threads)
    log = Path(arguments.log)
    lease.quit_if_revoked(Path())
    lease.watch(Path())
    # The scratch folder outlasts a failure, which is how a full disk can still be told.
    with ExitStack() as stack:
        try:
            log.write_bytes(b"")
            Path(layout.SCRATCH).mkdir(exist_ok=True)
            folder = tempfile.TemporaryDirectory(dir=layout.SCRATCH, ignore_cleanup_errors=True)
            # Relative, so that no library has to cope with the name of the run folder.
            scratch = Path(layout.SCRATCH, Path(stack.enter_context(folder)).name)
            _carry_out(Job(arguments, scratch), arguments.request)
        except Exception as error:
            lease.quit_if_revoked(Path())
            for problem in _explain(error, log):
                _say(f"error: {problem}", log)
            raise SystemExit(1) from None


def _explain(error: Exception, log: Path) -> tuple[str, ...]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, MemoryError):
        return ("out of memory. Use a coarser grid or fewer degrees.",)
    if is_disk_full(Path(), str(error)):
        return (disk_full_message(Path.cwd()),)
    if isinstance(error, OSError):
        return (explain_os_error(error),)
    _write_log(traceback.format_exc(), log)
    return (f"a fault in crustmag ({error!r}). {log.absolute()} has the details.",)


if __name__ == "__main__":
    # A job is short: collecting garbage during its imports, and unloading them, take a fifth of it.
    gc.set_threshold(100_000)
    main()
    os._exit(0)
