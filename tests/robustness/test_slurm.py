"""The SLURM profile, on a real one-node SLURM."""

import importlib.util
import os
import shutil
import subprocess
import tempfile

import pytest
from robustness.trials import Project

from crustmag._base.bundle import ROOT

SCRIPT = ROOT / "scripts" / "slurm.sh"
COMPARED = (
    *("ensemble/members.csv", "ensemble/summary.json", "ensemble/vis_spread.nc"),
    *("ensemble/field_spread.nc", "fit/fit.json", "fit/vis.nc", "vis.tif"),
)


@pytest.fixture(scope="module")
def slurm():
    """What to put before a command for it to reach the cluster."""
    path = os.environ["PATH"] + ":/usr/sbin"
    if not all(shutil.which(name, path=path) for name in ("slurmctld", "slurmd", "munged", "ip")):
        pytest.skip("needs SLURM: apt-get install slurm-wlm munge iproute2")
    if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        pytest.skip("needs the extra `slurm`")
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make namespaces")
    with tempfile.TemporaryDirectory() as state:  # A socket's path must be short.
        subprocess.run([SCRIPT, "start", state], check=True)
        yield [SCRIPT, "run", state]
        subprocess.run([SCRIPT, "stop", state], check=True)


def test_slurm_gives_the_results_of_a_local_run(slurm, project, tmp_path):
    # Of the two jobs with a `run` wildcard, one has it empty and the other has "fit/".
    (project.out / "vis.tif").unlink()
    remote = Project(project.folder, shutil.copytree(project.out, tmp_path / 'a $HOME {é} "b"'))
    targets = ("--", *COMPARED)
    project.run(*targets)
    # The plugin's own 40 s between looks at the queue are for real clusters.
    quick = ("--slurm-init-seconds-before-status-checks", 2)
    remote.run(*targets, "--profile", "slurm", *quick, through=slurm)

    for name in COMPARED:
        assert (remote.out / name).read_bytes() == (project.out / name).read_bytes(), name
    jobs = subprocess.check_output([*slurm, "squeue", "-h", "-t", "all", "-o", "%T"], text=True)
    assert jobs.split() == ["COMPLETED"] * 6


def test_the_profile_keeps_the_plugins_delay():
    """The plugin trusts squeue if MinJobAge is thrice that delay, yet may wait 180 s to ask."""
    assert "init-seconds" not in (ROOT / "workflow/profiles/slurm/config.yaml").read_text()
