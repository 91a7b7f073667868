import json
import shlex

import pytest
from click.testing import CliRunner

from crustmag._cli.main import main


@pytest.fixture
def survey(tmp_path, monkeypatch):
    """Runs `crustmag survey ARGUMENTS` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        return CliRunner().invoke(main, ["survey", *shlex.split(arguments)], catch_exceptions=False)

    return run


@pytest.fixture
def summary(survey):
    """Runs a command that must succeed, and returns what it prints."""

    def run(arguments):
        result = survey(f"{arguments} --json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.fixture
def refusal(survey, tmp_path):
    """Runs a command that must fail without writing anything, and returns its complaint."""

    def run(arguments):
        before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        result = survey(arguments)
        assert result.exit_code != 0
        assert result.stdout == ""
        assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        return result.stderr

    return run
