"""The mark on an adoption's record while its files are being changed. A kill leaves it there."""

from pathlib import Path

RECORDS = ".adoptions"
MARK = "unfinished"


def records_of(config: Path) -> Path:
    """The folder that has a numbered folder for each adoption into this config."""
    return config.parent / RECORDS / config.name


def cut_short(config: Path) -> str | None:
    """What to tell the user if the project may hold only a part of an adoption."""
    if not any(records_of(config).glob(f"[0-9]*/{MARK}")):
        return None
    return (
        f"{config.name}: the last `crustmag adopt` was cut short, so only a part of it may be in "
        "your files. `crustmag adopt undo` takes that back, and you can then adopt again."
    )
