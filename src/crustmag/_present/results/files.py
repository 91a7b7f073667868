"""Writing a result's files, so that a failure leaves the earlier ones."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from crustmag._base.errors import InputError
from crustmag._io.atomic import atomic_path
from crustmag._io.results import read_json


@contextmanager
def replacing(
    folder: Path, names: Sequence[str], inputs: Iterable[Path] = ()
) -> Iterator[list[Path]]:
    """A scratch path for each name. The files go to `folder` if all are written."""
    kept = {path.resolve() for path in inputs}
    if taken := [folder / name for name in names if (folder / name).resolve() in kept]:
        raise InputError(f"{taken[0]}: is an input of the model. Choose another folder.")
    with ExitStack() as stack:
        yield [stack.enter_context(atomic_path(folder / name)) for name in names]


def refuse_taken(folder: Path, names: tuple[str, ...], study: str) -> None:
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        raise InputError(
            f"{taken[0]}: exists, and is not an earlier {study}'s. Choose another folder."
        )


def refuse_unless_earlier(
    folder: Path, names: tuple[str, ...], study: str, record: str, key: str
) -> None:
    """Only an earlier result's files are replaced. The `key` in its JSON `record` marks it."""
    with suppress(InputError):
        if key in read_json(folder / record):
            return
    refuse_taken(folder, names, study)
