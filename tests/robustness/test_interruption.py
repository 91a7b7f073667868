"""A run that is stopped or killed loses nothing, and the same command takes it up again."""

import os
import shutil
import signal

import pytest
from robustness.trials import (
    DOUBLED,
    TO_THE_SCORE,
    ended,
    is_gone,
    running_job,
    snakemake_of,
    wait_for,
)


@pytest.mark.parametrize(
    ("victim", "number", "stage", "status", "message"),
    [
        ("group", signal.SIGINT, "forward", 1, "The run was stopped."),
        ("command", signal.SIGTERM, "vis", 143, "The run was stopped."),
        ("snakemake", signal.SIGKILL, "vis", 1, "error: Snakemake was killed"),
        ("job", signal.SIGKILL, "forward", 1, "error: the job forward was killed"),
    ],
)
def test_a_stopped_rerun_leaves_the_last_results(project, victim, number, stage, status, message):
    before = project.results()
    process = project.start(*DOUBLED, *TO_THE_SCORE)
    job, snakemake = running_job(process, stage), snakemake_of(process)
    pids = {"group": -process.pid, "command": process.pid, "snakemake": snakemake.pid}
    os.kill(pids.get(victim, job.pid), number)
    assert message in ended(process, status)
    wait_for(lambda: is_gone(job) and is_gone(snakemake))
    assert project.results() == before
    assert "Nothing to be done" in project.run()


def test_a_killed_command_leaves_a_whole_run_behind(project, finished):
    process = project.start(*DOUBLED, *TO_THE_SCORE)
    running_job(process, "vis")
    snakemake = snakemake_of(process)
    process.kill()
    wait_for(lambda: is_gone(snakemake))
    assert project.results() == finished.results()


def test_a_killed_rerun_never_mixes_old_and_new_results(project, finished):
    before = project.results()
    process = project.start(*DOUBLED)
    running_job(process, "forward")
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    left = project.results()
    assert "vis.nc" in left
    assert all(left[name] != before[name] for name in left)

    # What the user then puts in the place of a result is not lost when the old ones return.
    (project.out / "sweep.csv").write_text("mine")
    assert "Nothing to be done" in project.run()
    assert project.results() == before
    assert [file.read_text() for file in project.out.glob("set-aside/*/*")] == ["mine"]


def test_a_killed_first_run_keeps_its_finished_jobs(project, finished):
    shutil.rmtree(project.out)
    process = project.start(*TO_THE_SCORE)
    running_job(process, "forward")
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    said = project.run(*TO_THE_SCORE)
    assert "done: score" in said
    assert "done: vis" not in said
    assert project.results()["model.shc"] == finished.results()["model.shc"]


def test_a_job_that_outlives_its_run_writes_nothing(project, finished):
    process = project.start(*DOUBLED, *TO_THE_SCORE)
    job = running_job(process, "vis")
    job.suspend()
    snakemake = snakemake_of(process)
    snakemake.suspend()
    process.kill()
    snakemake.kill()
    assert "Nothing to be done" in project.run()
    job.resume()
    wait_for(lambda: is_gone(job))
    assert project.results() == finished.results()


def test_a_second_run_waits_for_the_first(project, finished):
    first = project.start(*DOUBLED, *TO_THE_SCORE)
    job = running_job(first, "vis")
    job.suspend()
    second = project.start("--set", "scale=4", *TO_THE_SCORE)
    assert "Waiting for the other run" in second.stdout.readline()
    job.resume()
    ended(first, 0)
    said = ended(second, 0)
    assert project.scale_against(finished) == 4
    assert "report.html" in said.split("now out of date")[0].splitlines()[-1]
    assert not (project.out / "set-aside").exists()
