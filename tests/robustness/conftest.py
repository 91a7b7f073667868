import shutil

import pytest
from robustness.trials import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A small project with a whole run in it. Copy it, and leave it as it is."""
    project = Project.create(tmp_path_factory.mktemp("robustness") / "project")
    project.run()
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A project of its own, whose run folder is a copy of that one and reads the same inputs."""
    copy = Project(finished.folder, tmp_path / "out")
    shutil.copytree(finished.out, copy.out)
    yield copy
    copy.kill_leftovers()
