"""Bringing a run folder up to date with a config."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crustmag._config.schema import Config
from crustmag._errors import InputError, warn
from crustmag._project import run_folder
from crustmag._workflow import safety
from crustmag._workflow.outcome import Outcome, read_outcome
from crustmag._workflow.plan import Plan, check_goal
from crustmag._workflow.receipts import Audit, Receipt, repeat_warnings
from crustmag._workflow.snakemake_process import run_snakemake, snakemake_command
from crustmag._workflow.standby import Standby


@dataclass(frozen=True)
class Launch:
    """`outcome` is None if Snakemake's arguments kept it from making every result."""

    outcome: Outcome | None
    earlier_score: dict[str, Any] | None


def launch(
    standby: Standby,
    config: Config,
    out: Path,
    goal: str = "all",
    *,
    cores: int | None = None,
    snakemake_arguments: Sequence[str] = (),
) -> Launch:
    """Bring the results of a goal (all, fit or ensemble) in `out` up to date."""
    check_goal(config, goal)
    command = snakemake_command(out, goal, cores, snakemake_arguments)
    descriptor = safety.lock(out)
    try:
        plan = Plan.make(config, out, goal)
        earlier, before = _earlier_score(out), plan.receipts(goal)
        repeat_warnings(before.values())
        if all(before.values()) and not snakemake_arguments:
            print("Nothing to be done: every result is up to date.", file=sys.stderr)
            return Launch(read_outcome(plan.requests.jobs, out, goal), earlier)

        plan.write()
        run_snakemake(standby, command, out, descriptor)
        after = plan.receipts(goal)
        repeat_warnings(after.values())
        for path in plan.changed_inputs():
            warn(f"{path}: changed during the run. The results are those of the earlier content.")
        if all(after.values()):
            return Launch(read_outcome(plan.requests.jobs, out, goal), earlier)
        if not snakemake_arguments:
            raise InputError(f"{out}: files changed during the run. Run the command again.")
        if after != before and (outdated := plan.outdated_results(goal)):
            warn(f"{', '.join(outdated)}: left from an earlier run, and now out of date.")
        return Launch(None, None)
    finally:
        os.close(descriptor)


def _earlier_score(out: Path) -> dict[str, Any] | None:
    receipt = Receipt.read(out, "score")
    if receipt and Audit(out).matches("score.json", receipt.outputs.get("score.json")):
        return run_folder.read_json(out / "score.json")
    return None
