"""The datasets that can be named in place of a file, and the folder that caches them."""

import csv
import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

from crustmag._base.bundle import RESOURCES
from crustmag._io.checksums import checksum


@dataclass(frozen=True)
class DatasetFile:
    """One file of a dataset."""

    name: str
    sha256: str
    url: str

    @property
    def path(self) -> Path:
        return cache_folder() / self.name

    @property
    def address(self) -> str:
        """Where to download it from: the server that CRUSTMAG_MIRROR names, or else `url`."""
        mirror = os.environ.get("CRUSTMAG_MIRROR", "").strip()
        return f"{mirror.rstrip('/')}/{quote(self.name)}" if mirror else self.url

    def matches(self, path: Path) -> bool:
        """Whether `path` can be read and has this file's checksum."""
        return checksum(path) == self.sha256


@dataclass(frozen=True)
class Dataset:
    """Published data. `kind` is polygons, crust, coefficients, grid or anomaly."""

    name: str
    kind: str
    files: tuple[DatasetFile, ...]
    licence: str
    credit: str

    @property
    def path(self) -> Path:
        """The main file in the cache, whether or not it is there yet."""
        return self.files[0].path

    def is_cached(self) -> bool:
        """Whether every file is in the cache with the right checksum."""
        return all(file.matches(file.path) for file in self.files)


@cache
def all_datasets() -> tuple[Dataset, ...]:
    """The datasets of `resources/datasets.tsv`, where each one's main file comes first."""
    grouped: dict[str, list[dict[str, str]]] = {}
    with (RESOURCES / "datasets.tsv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            grouped.setdefault(row["name"], []).append(row)
    return tuple(
        Dataset(
            name,
            rows[0]["kind"],
            tuple(DatasetFile(row["file"], row["sha256"], row["url"]) for row in rows),
            rows[0]["licence"],
            rows[0]["credit"],
        )
        for name, rows in grouped.items()
    )


def find(name: str) -> Dataset | None:
    """The dataset of that name, in any case and with or without hyphens: CRUST1.0, LCS1."""
    return next((dataset for dataset in all_datasets() if _key(dataset.name) == _key(name)), None)


def cache_folder() -> Path:
    """The folder that CRUSTMAG_DATA names, or else the user's cache folder."""
    if folder := os.environ.get("CRUSTMAG_DATA"):
        return Path(os.path.expanduser(folder)).absolute()  # noqa: PTH111 (never raises)
    import platformdirs

    return platformdirs.user_cache_path("crustmag", appauthor=False)


def fetch(dataset: Dataset) -> Path:
    """The dataset's main file, after downloading whatever is missing or damaged."""
    if needed := [file for file in dataset.files if not file.matches(file.path)]:
        from crustmag._io.dataset_download import download

        download(dataset.name, needed)
    return dataset.path


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold()).removesuffix(".0").replace("archaean", "archean")
