"""Writing an adoption so that it can be undone, even if the writing is cut short.

Its record comes first, with each entry before and after, and a copy of each table and config.
"""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from crustmag._base.errors import InputError
from crustmag._io.atomic import atomic_path
from crustmag._io.checksums import checksum
from crustmag._io.results import read_json, write_json
from crustmag._project.adopt.config_text import ConfigEditor
from crustmag._project.adopt.editor import Editor, Entries, replace_content
from crustmag._project.adopt.layer import LayerEditor
from crustmag._project.adopt.project import Project
from crustmag._project.adopt.table import TableEditor

FOLDER = ".adoptions"
_RECORD = "adoption.json"
_EDITORS: dict[str, type[Editor]] = {
    "table": TableEditor,
    "layer": LayerEditor,
    "config": ConfigEditor,
}
# The config key that names a new file of each kind
LISTED_UNDER = {TableEditor: "provinces+", LayerEditor: "edits+"}


@dataclass(frozen=True)
class Step:
    """The change of one file. `after` is `wanted` as it reads back, and `sha256` the file then."""

    editor: Editor
    before: Entries
    wanted: Entries
    after: Entries = field(default_factory=dict)
    is_new: bool = False
    sha256: str | None = None

    def take(self, editor: Editor) -> "Step":
        """Make the change, in the file itself or in a copy."""
        if self.is_new and isinstance(editor, TableEditor | LayerEditor):
            editor.create(editor.path)
        editor.write(self.wanted)
        return replace(self, after=editor.read(self.wanted), sha256=checksum(editor.path))


@dataclass(frozen=True)
class Adoption:
    """`origin` identifies the results that it came from, and `scores` the model that it left."""

    title: str
    origin: str
    scores: dict[str, float]
    steps: list[Step]
    folder: Path | None = None


@contextmanager
def exclusive(project: Project) -> Iterator[None]:
    """One `adopt` at a time."""
    handle = os.open(project.folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems cannot lock a folder.
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def history(project: Project) -> list[Adoption]:
    """Oldest first."""
    records = (project.folder / FOLDER / project.file.name).glob(f"[0-9]*/{_RECORD}")
    return [_read(path, project) for path in sorted(records)]


def carry_out(project: Project, adoption: Adoption) -> None:
    """Change every file, or put back those that were changed."""
    for step in adoption.steps:
        path = step.editor.path
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path.name}: is read-only, so nothing was changed.")
        if path.exists() and (step.is_new or step.editor.read(step.before) != step.before):
            raise InputError(f"{path.name}: has just been saved. Adopt again.")
    earlier = [int(one.folder.name) for one in history(project) if one.folder]
    folder = project.folder / FOLDER / project.file.name / f"{max(earlier, default=0) + 1:04}"
    adoption, steps = replace(adoption, folder=folder), list(adoption.steps)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for step in steps:
            if not step.is_new and not isinstance(step.editor, LayerEditor):
                step.editor.copy_to(folder / step.editor.path.name)
        _write(folder, project, adoption)
        for index, step in enumerate(steps):
            steps[index] = step.take(step.editor)
        _write(folder, project, replace(adoption, steps=steps))
    except BaseException:
        with suppress(InputError, OSError):  # The record then stays, for `adopt undo`.
            undo(replace(adoption, steps=steps))
        raise


def reversal(step: Step) -> tuple[Entries, list[str]]:
    """The entries to put back, and those that the user has changed since and that so stay."""
    if not step.editor.path.exists():
        return {}, []
    now = step.editor.read(step.after)
    back = {name: step.before[name] for name in now if now[name] == step.after[name]}
    return back, [
        name for name in now if name not in back and now[name] not in (step.before[name], None)
    ]


def undo(adoption: Adoption) -> None:
    """A file that has not been touched since gets its very bytes back."""
    still_needed: set[str] = set()
    for step in adoption.steps:
        editor, (back, _) = step.editor, reversal(step)
        copy = Path(adoption.folder or "", editor.path.name)
        back = {name: value for name, value in back.items() if name not in still_needed}
        if back and not still_needed and copy.is_file() and checksum(editor.path) == step.sha256:
            replace_content(editor.path, copy.read_bytes())
        elif back:
            editor.write(back)
        if step.is_new and isinstance(editor, TableEditor | LayerEditor) and editor.path.exists():
            if editor.is_empty() and not Path(f"{editor.path}-wal").exists():
                editor.path.unlink()
            else:
                still_needed.add(LISTED_UNDER[type(editor)])
    if folder := adoption.folder:
        shutil.rmtree(folder)
        with suppress(OSError):  # unless they hold other adoptions
            folder.parent.rmdir()
            folder.parent.parent.rmdir()


def _write(folder: Path, project: Project, adoption: Adoption) -> None:
    kinds = {editor: kind for kind, editor in _EDITORS.items()}
    steps = [
        {
            "kind": kinds[type(step.editor)],
            "file": step.editor.path.relative_to(project.folder).as_posix(),
            "options": step.editor.options,
            **{key: getattr(step, key) for key in ("before", "after", "is_new", "sha256")},
        }
        for step in adoption.steps
    ]
    record = {key: getattr(adoption, key) for key in ("title", "origin", "scores")}
    with atomic_path(folder / _RECORD) as scratch:
        write_json(scratch, record | {"steps": steps})


def _read(path: Path, project: Project) -> Adoption:
    def step(kind: str, file: str, options: dict[str, Any], **rest: Any) -> Step:
        if Path(file).is_absolute() or ".." in Path(file).parts:
            raise KeyError(file)
        return Step(_EDITORS[kind](project.folder / file, options), wanted=rest["after"], **rest)

    record = read_json(path)
    try:
        steps = [step(**one) for one in record["steps"]]
        return Adoption(record["title"], record["origin"], record["scores"], steps, path.parent)
    except (KeyError, TypeError):
        raise InputError(f"{path}: is damaged. Delete its folder to go on without it.") from None
