"""What the Snakefile needs of the plan. Every job on a cluster imports this, so it stays light."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from crustmag._cli.messages import plain_messages
from crustmag._errors import InputError
from crustmag._workflow import layout, safety

_JOB = "-P -m crustmag._workflow.job --threads {threads} --log {log:q}"
JOB = f"{{PYTHON:q}} {_JOB} --request {{input.request:q}} --input {{input:q}} --output {{output:q}}"
PYTHON = sys.executable

_Wildcards = Any


class Rules:
    """The plan of the run in `out`, as input functions, resources and handlers."""

    def __init__(self, out: Path, plan: Mapping[str, Any]) -> None:
        self.out, self._plan = out, plan
        self.threads = min(1 + plan["cells"] // 2_000_000, 8)

    @classmethod
    def for_workflow(cls, workflow: Any) -> "Rules":
        """Take the plan that `crustmag run` made or, under plain `snakemake`, make one."""
        given = dict(workflow.config_settings.config or {})
        with plain_messages():
            if "plan" in workflow.config:
                if given:
                    raise InputError("crustmag takes --set KEY=VALUE in place of --config.")
                return cls(Path.cwd(), workflow.config["plan"])
            out = Path(str(given.pop("out", workflow.config.get("out", "results")))).absolute()
            if not workflow.is_main_process:
                return cls(out, json.loads((out / layout.PLAN).read_bytes())["plan"])
            return cls(out, _make_plan(out, workflow.config_settings.configfiles, given))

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
        return int(base_mb + growing // 1_000_000)

    def begin(self, jobs: Iterable[Any]) -> None:
        due = {
            _job_name(job.rule.name, job.wildcards): list(job.output) for job in jobs if job.output
        }
        with plain_messages():
            outputs = [str(output) for files in due.values() for output in files]
            safety.refuse_to_overwrite(self.out, outputs, self._plan["input_files"])
            safety.begin(self.out, {job: list(map(str, files)) for job, files in due.items()})

    def finish(self) -> None:
        safety.finish(
            self.out, {job: files["request"] for job, files in self._plan["jobs"].items()}
        )

    def fail(self) -> None:
        if safety.roll_back(self.out):
            print(f"{layout.MARK}The results of the last run stay as they were.", file=sys.stderr)


def _job_name(stage: str, wildcards: _Wildcards) -> str:
    key = wildcards.get("key")
    return f"{stage}/{key}" if key else wildcards.get("run", "") + stage


def _make_plan(out: Path, files: Iterable[Path], overrides: dict[str, Any]) -> dict[str, Any]:
    from crustmag._config.load import load_config
    from crustmag._workflow.plan import Plan
    from crustmag._workflow.requests import Requests

    named = [*files, *filter(None, [overrides.pop("config", None)])]
    if len(named) > 1:
        raise InputError("Give one config. Its key `extends` can name another.")
    config = load_config(named[0] if named else "default", overrides, origin="--config")
    safety.lock(out)
    safety.roll_back(out)
    return Plan(out, config, Requests(config, out, name_the_fit=False)).write()
