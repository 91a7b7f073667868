"""From a config to the plan that the rules read."""

import json
import os
import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._config.schema import Config
from crustmag._errors import InputError, warn
from crustmag._grid import Grid
from crustmag._io.atomic import write_text
from crustmag._io.checksums import checksum
from crustmag._project import iterations
from crustmag._project.run_folder import ENSEMBLE_RESULTS, FIT_RESULTS, RESULTS
from crustmag._project.tables import read_tables
from crustmag._workflow import layout, safety
from crustmag._workflow.receipts import Audit, Receipt, digest
from crustmag._workflow.requests import Request, Requests

_LONG_AGO = 946_684_800  # 2000-01-01
_RESULTS = {"all": RESULTS, "fit": RESULTS + FIT_RESULTS, "ensemble": RESULTS + ENSEMBLE_RESULTS}
_DECIDING_JOB = {"fit": "fit_multipliers", "ensemble": "ensemble_spread"}


def check_goal(config: Config, goal: str) -> None:
    """Refuse what can be refused before the run folder is touched."""
    if config.vis and goal == "fit":
        raise InputError("A ready VIS grid has no provinces to fit. Remove the key `vis`.")
    if not config.vis:
        read_tables(config)


@dataclass(frozen=True)
class Plan:
    """The requests of a run, and the folder that it writes to."""

    out: Path
    config: Config
    requests: Requests

    @classmethod
    def make(cls, config: Config, out: Path, goal: str) -> "Plan":
        """Clear up after any unfinished run, and plan this one. The caller holds the lock."""
        safety.roll_back(out)
        plan = cls(out, config, Requests(config, out, name_the_fit=goal == "fit"))
        safety.refuse_to_overwrite(out, _RESULTS[goal], plan.input_files)
        for other, job in _DECIDING_JOB.items():
            receipt = Receipt.read(out, job)
            outdated = receipt and receipt.digest != digest(plan.requests.jobs[job])
            if outdated and other != goal and (out / other).is_dir():
                warn(f"{out / other}: was made from other inputs. `crustmag {other}` renews it.")
        return plan

    @property
    def input_files(self) -> list[str]:
        return [path for files in self.requests.checksums.values() for path in files]

    def changed_inputs(self) -> list[str]:
        """The input files that are no longer as they were when the plan was made."""
        planned = (file for files in self.requests.checksums.values() for file in files.items())
        return [path for path, expected in planned if checksum(Path(path)) != expected]

    def outdated_results(self, goal: str) -> list[str]:
        """The results of a goal that are in the folder, and are not what this plan asks for."""
        current: set[str] = set()
        for receipt in self.receipts(goal).values():
            if receipt and current.issuperset(receipt.inputs):
                current.update(receipt.outputs)
        return [p for p in _RESULTS[goal] if p not in current and (self.out / p).exists()]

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
        safety.mend(self.out)
        receipts, jobs = self.receipts(), {}
        self._put_dates_in_order(filter(None, receipts.values()))
        for name, receipt in receipts.items():
            request = self.requests.jobs[name]
            fresh = f"{layout.REQUESTS}/{name}.{secrets.token_hex(4)}.json"
            path = receipt.request if receipt and _is_request(receipt.request) else fresh
            _write_request(self.out / path, name, request)
            if receipt:
                os.utime(self.out / path, (_LONG_AGO, _LONG_AGO))
            jobs[name] = {"request": path, **request["files"]}
            if request["options"].get("fit"):
                jobs[name]["fit"] = layout.FITTED
        plan = {"jobs": jobs, "input_files": self.input_files, **self._size()}
        write_text(self.out / layout.PLAN, json.dumps({"plan": plan}, indent=1))
        return plan

    def _put_dates_in_order(self, valid: Iterable[Receipt]) -> None:
        """Snakemake goes by dates, which a copy or another machine's clock can muddle.

        It would keep a result from the future, and redo one that is older than its inputs.
        """
        now = time.time()
        results = (self.out / path for path in (*RESULTS, *FIT_RESULTS, *ENSEMBLE_RESULTS))
        for file in (*results, *(self.out / layout.WORK).rglob("*.*")):
            if file.is_file() and file.stat().st_mtime > now:
                os.utime(file, (now - 2, now - 2))
        for receipt in valid:  # Each job comes after those that it reads from.
            dates = [(self.out / path).stat().st_mtime_ns for path in receipt.inputs]
            earliest = max([_LONG_AGO * 10**9, *dates])
            for file in (self.out / path for path in receipt.outputs):
                if file.stat().st_mtime_ns < earliest:
                    os.utime(file, ns=(earliest, earliest))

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


def _write_request(path: Path, job: str, request: Request) -> None:
    """Every run writes these afresh, so they need not be atomic."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"job": job, "request": request}), "ascii")
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


def _is_request(path: str) -> bool:
    return str(path).startswith(f"{layout.REQUESTS}/") and ".." not in path
