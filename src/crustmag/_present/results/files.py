"""Writing a result's files, so that a failure leaves the earlier ones."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from crustmag._base.errors import InputError
from crustmag._io.atomic import atomic_path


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
