import shutil

import pytest
from robustness.trials import Project


@pytest.fixture(scope="session")
def finished(shared_folder):
    """A small project with a whole run in it. Copy it, and leave it as it is."""
    folder = shared_folder("robustness", lambda place: Project.create(place / "project").run())
    return Project(folder / "project", folder / "project/results")


@pytest.fixture
def project(finished, tmp_path):
    """A project of its own, whose run folder is a copy of that one and reads the same inputs."""
    copy = Project(finished.folder, tmp_path / "out")
    shutil.copytree(finished.out, copy.out)
    yield copy
    copy.kill_leftovers()
