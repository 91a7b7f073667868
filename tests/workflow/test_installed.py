"""crustmag works when it is installed away from its checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from crustmag._base.bundle import ROOT

SHIPPED = ("pyproject.toml", "README.md", "LICENSE", "Snakefile")
FOLDERS = ("src", "workflow", "profiles", "config", "resources")


def call(*words, **options):
    done = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in SHIPPED:
        shutil.copy(ROOT / name, folder)
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def from_wheel(source):
    call(
        sys.executable, "-m", "build", "--no-isolation", "--outdir", source.parent / "dist", source
    )
    return next((source.parent / "dist").glob("*.whl"))


def from_git(source):
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *words)
    return f"git+{source.as_uri()}"


def install(origin, tmp_path):
    """Into a new environment. Returns the package's files, by their paths within it."""
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    packages = Path(call(python, "-c", "import site; print(site.getsitepackages()[0])").strip())
    # The dependencies are borrowed from the environment of the tests, but not crustmag itself.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    call(python, "-m", "pip", "install", *options, origin)
    assert call(python, "-c", "import crustmag; print(crustmag.__file__)").startswith(str(packages))
    files = (file for file in (packages / "crustmag").rglob("*") if file.is_file())
    return {f.relative_to(packages): f.read_bytes() for f in files if f.suffix != ".pyc"}


def test_a_wheel_and_git_install_the_same_and_it_runs_in_an_empty_folder(source, tmp_path):
    assert install(from_wheel(source), tmp_path) == install(from_git(source), tmp_path / "git")
    (empty := tmp_path / "empty").mkdir()
    no_datasets = os.environ | {"CRUSTMAG_DATA": str(tmp_path / "nothing")}
    run = (tmp_path / "env/bin/crustmag", "run", "--set", "grid.resolution=2")
    assert "zero model" in call(*run, cwd=empty, env=no_datasets)
    assert [path.name for path in empty.iterdir()] == ["results"]
    score = json.loads((empty / "results/score.json").read_text())
    assert score["misfit_zero_model"] == pytest.approx(0.2216, abs=5e-5)
    assert score["correlation"] > 0.1
