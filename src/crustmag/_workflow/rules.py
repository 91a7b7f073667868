"""What the Snakefile needs of the plan. Every job on a cluster imports this, so it stays light."""

import atexit
import json
import os
import shlex
import signal
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from crustmag._errors import InputError
from crustmag._messages import plain_messages
from crustmag._workflow import layout, lease, safety
from crustmag._workflow.receipts import repeat_warnings

_PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
# A job ignores Ctrl-C, which could catch it in its imports. It ends when its lease is revoked.
JOB = (
    f"trap '' INT; {_PYTHON}" + " -P -m crustmag._workflow.job --threads {threads} --log {log:q}"
    " --request {input.request:q} --input {input:q} --output {output:q}"
)
_FOLDER = "CRUSTMAG_RUN_FOLDER"  # Snakemake does not tell cluster jobs its --directory.
_UNQUOTED_ON_CLUSTERS = "'\\%"
_WRAPPERS_MB = 350  # On SLURM each job runs inside two Snakemake processes, which take 280 MB.

_Wildcards = Any


class Rules:
    """The plan of the run in `out`, as input functions, resources and handlers."""

    def __init__(self, out: Path, plan: Mapping[str, Any]) -> None:
        self.out, self._plan = out, plan
        self.threads = min(1 + plan["cells"] // 2_000_000, 8)

    @classmethod
    def for_workflow(cls, workflow: Any) -> "Rules":
        """Take the plan that `crustmag run` made or, under plain `snakemake`, make one.

        Either way the run folder becomes the working directory.
        """
        settings = workflow.config_settings
        given = dict(text.partition("=")[::2] for text in settings.config_args or ())
        with plain_messages():
            if any(Path(file).match(layout.PLAN) for file in settings.configfiles):
                out, plan = Path(settings.configfiles[0]).parents[1], workflow.config["plan"]
            elif workflow.is_main_process:
                out = Path(given.pop("out", "results")).expanduser().absolute()
                plan = _make_plan(out, settings.configfiles, given)
            else:
                out = Path(os.environ.get(_FOLDER) or given.get("out", "results")).absolute()
                plan = json.loads((out / layout.PLAN).read_bytes())["plan"]
            _keep_report_in(Path.cwd(), workflow)
            os.chdir(out)
        os.environ[_FOLDER] = str(out)
        if not workflow.is_main_process:
            lease.quit_if_revoked(out)  # Before Snakemake deletes the outputs of a later run.
        return cls(out, plan)

    def inputs(self, stage: str) -> Callable[[_Wildcards], dict[str, Any]]:
        """A job's request, and the cached files that it names: map, thickness, grids and so on."""

        def planned(wildcards: _Wildcards) -> dict[str, Any]:
            return dict(self._plan["jobs"][_job_name(stage, wildcards)])

        return planned

    def kept(self, run: str) -> list[str]:
        """The mark of a kept iteration, if the run is to be kept."""
        named = f"{run}keep_iteration" in self._plan["jobs"]
        return [f"{layout.WORK}/{run}kept.json"] * named

    def fitted(self, wildcards: _Wildcards) -> list[str]:
        """The fit's multipliers, for the jobs of the run in fit/."""
        return [layout.FITTED] if wildcards.run == layout.FIT else []

    def category(self, wildcards: _Wildcards) -> str:
        """The heading of a run's figures in Snakemake's report."""
        return "Fitted model" if wildcards.run == layout.FIT else "Model"

    def memory(self, base_mb: int, bytes_per_cell: int = 0, bytes_per_coefficient: int = 0) -> int:
        """Megabytes for a job that grows with the grid and the number of coefficients."""
        coefficients = (self._plan["degree"] + 1) ** 2
        growing = bytes_per_cell * self._plan["cells"] + bytes_per_coefficient * coefficients
        return int(_WRAPPERS_MB + base_mb + growing // 1_000_000)

    def begin(self, workflow: Any) -> None:
        """Make the folder ready for the jobs that are due."""
        due = {
            _job_name(job.rule.name, job.wildcards): list(map(str, job.output))
            for job in workflow.dag.needrun_jobs()
            if job.output
        }
        with plain_messages():
            if workflow.touch:
                raise InputError("--touch has no use here: results go by content, not by date.")
            if not workflow.local_exec and set(str(self.out)) & set(_UNQUOTED_ON_CLUSTERS):
                raise InputError(
                    f"{self.out}: Snakemake cannot hand a cluster a path with any of "
                    f"{' '.join(_UNQUOTED_ON_CLUSTERS)}. Choose another folder with --out."
                )
            outputs = [output for files in due.values() for output in files]
            safety.refuse_to_overwrite(self.out, outputs, self._plan["input_files"])
            atexit.register(self.fail)  # Snakemake skips `onerror` if it fails itself.
            safety.begin(self.out, due)
        with suppress(ValueError):  # Only the main thread can take signals.
            signal.signal(signal.SIGINT, self._interrupt)
        if workflow.local_exec:
            # The limit spares a cluster's queue. Its timer would hold up the exit for a second.
            workflow.scheduler.job_rate_limiter = None

    def finish(self) -> None:
        atexit.unregister(self.fail)
        safety.finish(
            self.out, {job: files["request"] for job, files in self._plan["jobs"].items()}
        )

    def fail(self) -> None:
        atexit.unregister(self.fail)
        with suppress(OSError):  # The next run tries again.
            if safety.roll_back(self.out):
                print(f"{layout.MARK}{safety.PUT_BACK}", file=sys.stderr)

    def _interrupt(self, *_: object) -> None:
        """Stop the jobs. A second signal must not keep Snakemake from cancelling those queued."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        lease.revoke(self.out)
        raise KeyboardInterrupt


def _job_name(stage: str, wildcards: _Wildcards) -> str:
    key = wildcards.get("key")
    return f"{stage}/{key}" if key else wildcards.get("run", "") + stage


def _keep_report_in(folder: Path, workflow: Any) -> None:
    """Start the path of Snakemake's own report there. In the run folder it would replace ours."""
    create = workflow.create_report

    def create_in_folder(*, report_settings: Any, **others: Any) -> None:
        if path := getattr(report_settings, "path", None):
            report_settings.path = folder / path
        create(report_settings=report_settings, **others)

    workflow.create_report = create_in_folder


def _make_plan(out: Path, files: Iterable[Path], given: dict[str, str]) -> dict[str, Any]:
    from crustmag._config.load import PROJECT_FILE, load_config, parse_assignments
    from crustmag._workflow.plan import Plan, check_goal

    named: list[Path | str] = [*files, *filter(None, [given.pop("config", None)])]
    if len(named) > 1:
        raise InputError("Give one config. Its key `extends` can name another.")
    named.append(PROJECT_FILE if Path(PROJECT_FILE).is_file() else "default")
    # Values are read again as --set reads them: Snakemake takes all within braces for text.
    overrides = parse_assignments(f"{key}={value}" for key, value in given.items())
    config = load_config(named[0], overrides, origin="--config")
    # Snakemake tells a workflow its targets only after it has read the rules.
    goal = next((goal for goal in ("fit", "ensemble") if goal in sys.argv[1:]), "all")
    check_goal(config, goal)
    safety.lock(out)
    plan = Plan.make(config, out, goal)
    repeat_warnings(plan.receipts(goal).values())
    return plan.write()
