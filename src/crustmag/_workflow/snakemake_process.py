"""Starting and stopping Snakemake, and telling the user what matters of its messages."""

import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from crustmag._bundle import ROOT
from crustmag._errors import InputError, warn
from crustmag._workflow import layout, lease, safety
from crustmag._workflow.disk import disk_full_message, is_disk_full
from crustmag._workflow.standby import Standby

_OUR_OPTIONS = {
    "--config": "--set KEY=VALUE",
    "-C": "--set KEY=VALUE",
    "--configfile": "CONFIG",
    "--configfiles": "CONFIG",
    "--directory": "--out DIR",
    "-d": "--out DIR",
}
_SECONDS_TO_STOP = 60
_RESUME = "The same command takes it up again."


def snakemake_command(
    out: Path, goal: str, cores: int | None, arguments: Sequence[str]
) -> list[str]:
    for option in (argument.partition("=")[0] for argument in arguments):
        if option in _OUR_OPTIONS:
            raise InputError(f"crustmag takes {_OUR_OPTIONS[option]} in place of {option}.")
    folder = out.resolve()
    return [
        *("--snakefile", str(ROOT / "Snakefile")),
        *("--workflow-profile", str(ROOT / "profiles" / "default")),
        *("--configfile", str(folder / layout.PLAN), "--directory", str(folder)),
        *("--cores", str(cores or "all")),
        *([] if goal == "all" else [goal]),
        *_with_bundled_profiles(arguments),
    ]


def _with_bundled_profiles(arguments: Sequence[str]) -> list[str]:
    """`--profile slurm` means the profile that ships with crustmag, unless the user has one."""
    found = [
        part
        for argument in arguments
        for part in (argument.split("=", 1) if argument.startswith("--profile=") else [argument])
    ]
    for index, name in enumerate(found[1:], start=1):
        if found[index - 1] == "--profile":
            bundled = ROOT / "workflow" / "profiles" / name
            if bundled.is_dir() and not any(Path(name).glob("*.yaml")):
                found[index] = str(bundled)
    return found


def run_snakemake(standby: Standby, command: list[str], out: Path, lock: int) -> None:
    """Run it to the end. If it fails or is stopped, put the results of the last run back."""
    relay, process = _Relay(show_all=standby.show_all), standby.start(command, lock)
    reader = threading.Thread(target=relay.follow, args=[process.stderr], daemon=True)
    with _signals_as_exits():
        try:
            reader.start()
            status = process.wait()
        except BaseException:
            relay.quiet = True
            _stop(process)
            safety.roll_back(out)
            _tell(f"The run was stopped. {_RESUME}")
            raise
    lease.revoke(out)  # Jobs outlive a killed Snakemake, and keep its pipe open.
    reader.join()
    if status:
        if safety.roll_back(out):
            _tell(safety.PUT_BACK)
        raise InputError(*relay.problems(out, status))


@contextmanager
def _signals_as_exits() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the stack as Ctrl-C does."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    in_main = threading.current_thread() is threading.main_thread()
    fatal = (signal.SIGTERM, signal.SIGHUP) if in_main else ()
    taken = [number for number in fatal if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _stop(process: "subprocess.Popen[str]") -> None:
    """Interrupt Snakemake, which cancels its cluster jobs. Kill it if time or patience runs out."""
    with suppress(KeyboardInterrupt, SystemExit):
        for _ in range(_SECONDS_TO_STOP):
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=1)
                return
    process.kill()
    process.wait()


def _tell(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


class _Relay:
    """Passes on the jobs' own lines, and keeps Snakemake's in case something goes wrong."""

    def __init__(self, *, show_all: bool) -> None:
        self.quiet = False
        self._show_all = show_all
        self._errors: list[str] = []
        self._other: list[str] = []

    def follow(self, lines: Iterator[str]) -> None:
        for line in lines:
            text = line.rstrip("\n").removeprefix(layout.MARK)
            if text.startswith("warning: "):
                with suppress(OSError):
                    warn(text.removeprefix("warning: "))
            elif text.startswith("error: "):
                self._errors.append(text.removeprefix("error: "))
            else:
                self._other.append(line)
                if not self.quiet and (self._show_all or line.startswith(layout.MARK)):
                    _tell(text)

    def problems(self, out: Path, status: int) -> list[str]:
        if errors := self._errors or _logged_errors(out):
            return list(dict.fromkeys(errors))
        said = "".join(self._other)
        if is_disk_full(out, said):
            return [disk_full_message(out)]
        killed = "was killed, perhaps for lack of memory."
        if status < 0:
            return [f"Snakemake {killed} {_RESUME}"]
        if re.search(r"died with <Signals|exit status 1[3-5]\d", said):
            rule = re.search(r"Error in rule (\w+)", said)
            return [f"the job {rule[1] if rule else ''} {killed} {_RESUME}"]
        if self._show_all:
            return ["Snakemake stopped, for the reason above."]
        log = out / "logs" / "snakemake.log"
        with suppress(OSError):
            log.parent.mkdir(exist_ok=True)
            log.write_text(said, encoding="utf-8")
        return [f"Snakemake stopped. {_RESUME} {log} has its messages."]


def _logged_errors(out: Path) -> list[str]:
    """What the jobs of this run complained of. Those on a cluster can say it only in their logs."""
    errors = []
    with suppress(OSError):
        started = (out / layout.PLAN).stat().st_mtime
        for log in sorted((out / "logs").rglob("*.log")):
            if log.stat().st_mtime > started:
                text = log.read_text(encoding="utf-8", errors="replace")
                errors += re.findall(r"^error: (.*)", text, flags=re.MULTILINE)
    return errors
