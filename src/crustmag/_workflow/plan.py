"""From a config to the plan that the rules read."""

import json
import os
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._config.schema import Config
from crustmag._grid import Grid
from crustmag._io.atomic import write_text
from crustmag._project import iterations
from crustmag._workflow import layout
from crustmag._workflow.receipts import Audit, Receipt, digest
from crustmag._workflow.requests import Request, Requests

_LONG_AGO = 946_684_800  # 2000-01-01


@dataclass(frozen=True)
class Plan:
    """The requests of a run, and the folder that it writes to."""

    out: Path
    config: Config
    requests: Requests

    @property
    def input_files(self) -> list[str]:
        return [path for files in self.requests.checksums.values() for path in files]

    def receipts(self, goal: str | None = None) -> dict[str, Receipt | None]:
        """Each job of a goal, or of all goals, with its receipt if that still holds."""
        audit, jobs = Audit(self.out), self.requests.jobs
        return {
            name: None
            if self._is_unkept(jobs[name])
            else audit.valid_receipt(name, digest(jobs[name]))
            for name in (self.requests.goals[goal] if goal else jobs)
        }

    def write(self) -> dict[str, Any]:
        """Write the requests and the plan, which is Snakemake's config.

        A request is an input of its job. A job whose receipt fails gets a new file, which makes
        Snakemake redo that job and all after it.
        """
        jobs = {}
        for name, receipt in self.receipts().items():
            request = self.requests.jobs[name]
            fresh = f"{layout.REQUESTS}/{name}.{secrets.token_hex(4)}.json"
            path = receipt.request if receipt and _is_request(receipt.request) else fresh
            (self.out / path).parent.mkdir(parents=True, exist_ok=True)
            (self.out / path).write_text(json.dumps({"job": name, "request": request}), "ascii")
            if receipt:
                os.utime(self.out / path, (_LONG_AGO, _LONG_AGO))
            jobs[name] = {"request": path, **request["files"]}
            if request["options"].get("fit"):
                jobs[name]["fit"] = layout.FITTED
        plan = {"jobs": jobs, "input_files": self.input_files, **self._size()}
        write_text(self.out / layout.PLAN, json.dumps({"plan": plan}, indent=1))
        return plan

    def _is_unkept(self, request: Request) -> bool:
        record = request["options"].get("record")
        return bool(record) and not iterations.find(
            iterations.read_history(self.out), record["name"]
        )

    def _size(self) -> dict[str, int]:
        """The largest grid and degree of any job, which set the rules' threads and memory."""
        sweep = self.config.sweep
        resolution = min(
            [self.config.grid.resolution, *map(float, sweep.get("grid.resolution", ()))]
        )
        degree = max([self.config.degrees.max, *map(int, sweep.get("degrees.max", ()))])
        return {"cells": Grid.with_resolution(resolution).size, "degree": degree}


def _is_request(path: str) -> bool:
    return str(path).startswith(f"{layout.REQUESTS}/") and ".." not in path
