"""Running Snakemake for a config, and telling the user what matters of it."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._bundle import ROOT
from crustmag._config.schema import Config
from crustmag._errors import InputError, warn
from crustmag._project import run_folder
from crustmag._project.tables import read_tables
from crustmag._workflow import layout, safety
from crustmag._workflow.outcome import Outcome, read_outcome
from crustmag._workflow.plan import Plan
from crustmag._workflow.receipts import Audit, Receipt
from crustmag._workflow.requests import Requests

_RESULTS = {
    "all": run_folder.RESULTS,
    "fit": (*run_folder.RESULTS, *run_folder.FIT_RESULTS),
    "ensemble": (*run_folder.RESULTS, *run_folder.ENSEMBLE_RESULTS),
}


@dataclass(frozen=True)
class Launch:
    """`outcome` is None if Snakemake's arguments kept it from making every result."""

    outcome: Outcome | None
    earlier_score: dict[str, Any] | None


def launch(
    config: Config,
    out: Path,
    goal: str = "all",
    *,
    cores: int | None = None,
    snakemake_arguments: Sequence[str] = (),
) -> Launch:
    """Bring the results of a goal (all, fit or ensemble) in `out` up to date."""
    if config.vis and goal == "fit":
        raise InputError("A ready VIS grid has no provinces to fit. Remove the key `vis`.")
    if not config.vis:
        read_tables(config)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Name a folder with --out.")
    descriptor = safety.lock(out)
    try:
        safety.roll_back(out)
        plan = Plan(out, config, Requests(config, out, name_the_fit=goal == "fit"))
        safety.refuse_to_overwrite(out, _RESULTS[goal], plan.input_files)
        earlier, receipts = _earlier_score(out), plan.receipts(goal)
        for receipt in filter(None, receipts.values()):
            for text in receipt.warnings:
                warn(text)
        if snakemake_arguments or not all(receipts.values()):
            plan.write()
            _run_snakemake(out, goal, cores, snakemake_arguments, descriptor)
            if not all(plan.receipts(goal).values()):
                if snakemake_arguments:
                    return Launch(None, None)
                raise InputError(f"{out}: files changed during the run. Run the command again.")
        else:
            print("Nothing to be done: every result is up to date.", file=sys.stderr)
        return Launch(read_outcome(plan.requests.jobs, out, goal), earlier)
    finally:
        os.close(descriptor)


def _earlier_score(out: Path) -> dict[str, Any] | None:
    receipt = Receipt.read(out, "score")
    if receipt and Audit(out).matches("score.json", receipt.outputs.get("score.json")):
        return run_folder.read_json(out / "score.json")
    return None


def _run_snakemake(
    out: Path, goal: str, cores: int | None, arguments: Sequence[str], lock: int
) -> None:
    folder = out.absolute()
    command = [
        *(sys.executable, "-P", "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")),
        *("--configfile", str(folder / layout.PLAN), "--directory", str(folder)),
        *("--cores", str(cores or "all")),
        *([] if goal == "all" else [goal]),
        *_with_bundled_profiles(arguments),
    ]
    # Snakemake inherits the lock, so the folder stays held even if this process is killed.
    process = subprocess.Popen(
        command,
        pass_fds=[lock],
        stdout=None if arguments else subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "utf-8:backslashreplace"},
        encoding="utf-8",
        errors="replace",
    )
    relay = _Relay(everything=bool(arguments))
    try:
        for line in process.stderr or ():
            relay.take(line.rstrip("\n"))
    except BaseException:
        process.send_signal(signal.SIGINT)
        process.communicate()
        safety.roll_back(out)
        raise
    if process.wait():
        safety.roll_back(out)
        raise InputError(*relay.problems(out))


def _with_bundled_profiles(arguments: Sequence[str]) -> list[str]:
    """`--profile slurm` means the profile that ships with crustmag, unless there is such a folder."""
    found = list(arguments)
    for index, name in enumerate(found[1:], start=1):
        bundled = ROOT / "workflow" / "profiles" / name
        if found[index - 1] == "--profile" and bundled.is_dir() and not Path(name).exists():
            found[index] = str(bundled)
    return found


class _Relay:
    """Passes on the jobs' own lines, and keeps Snakemake's in case something goes wrong."""

    def __init__(self, *, everything: bool) -> None:
        self._everything = everything
        self._errors: dict[str, None] = {}
        self._other: list[str] = []

    def take(self, line: str) -> None:
        text = line.removeprefix(layout.MARK)
        if text.startswith("warning: "):
            warn(text.removeprefix("warning: "))
        elif text.startswith("error: "):
            self._errors[text.removeprefix("error: ")] = None
        else:
            self._other.append(line)
            if text != line or self._everything:
                with suppress(OSError):
                    print(text, file=sys.stderr, flush=True)

    def problems(self, out: Path) -> list[str]:
        if self._errors:
            return list(self._errors)
        said = "\n".join(self._other)
        if any(sign in said for sign in ("No space left", "quota exceeded", "File too large")):
            return [f"{out}: the disk is full. Free some space and run the same command again."]
        if self._everything:
            return ["Snakemake stopped, for the reason above."]
        log = out / "logs" / "snakemake.log"
        with suppress(OSError):
            log.parent.mkdir(exist_ok=True)
            log.write_text(said, encoding="utf-8")
        return [
            "the run was stopped, perhaps by a signal or for lack of memory. The same command "
            f"takes it up again. {log} has Snakemake's messages."
        ]
