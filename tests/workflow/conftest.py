import shutil
from types import SimpleNamespace

import pytest
import shapely
from small_world import command, small_config, write_crust

from crustmag._config.yaml_file import to_yaml

TABLE = """\
name,class,rocks
=1+1,archean,granite;basalt
Côte <b>,early_proterozoic,gneiss;gabbro
Andes,arc,
Alps,phanerozoic,
"""
OUTLINES = [(10, -10, 30, 12), (-100, 40, -75, 60), (-75, -40, -66, 0), (4, 40, 40, 50)]


@pytest.fixture(scope="session")
def first_run(shared_folder):
    """A small project, run once as the iteration "initial", and what that run printed."""
    place = shared_folder("first-run", run_once)
    said = {name: (place / name).read_text("utf-8") for name in ("stdout", "stderr")}
    return place / "project", SimpleNamespace(**said)


def run_once(place):
    (folder := place / "project").mkdir()
    names = [line.split(",")[0] for line in TABLE.splitlines()[1:]]
    land = [({"name": n}, shapely.box(*box)) for n, box in zip(names, OUTLINES, strict=True)]
    overrides = small_config(folder, *land, provinces=TABLE)
    write_crust(folder / "thin.nc", 5, 5, 5)
    settings = {key: getattr(value, "name", value) for key, value in overrides.items()}
    settings |= {"thickness_models": ["thin.nc"], "propose.control": False}
    (folder / "config.yaml").write_text(to_yaml(settings))
    done = command("run", "--name", "initial", "--note", "As mapped.", cwd=folder)
    assert done.returncode == 0, done.stderr
    for name in ("stdout", "stderr"):
        (place / name).write_text(getattr(done, name), "utf-8")


@pytest.fixture
def project(first_run, tmp_path):
    """A copy of that project, with its results."""
    return shutil.copytree(first_run[0], tmp_path / "project")
