"""Cuts through the best combination of a sweep. Only the rows that are drawn are parsed."""

import csv
import itertools
import math
import mmap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from crustmag._base.errors import InputError

Plot = dict[str, Any]

_CURVE_POINTS = 200
_HEAT_MAP_SIDE = 60
_HEAT_MAP_KEYS = 3  # Each pair of this many keys gets a heat map.
_SCORES = ("misfit", "misfit_zero_model", "correlation", "best_scale")
_CHUNK = 1 << 22


def sweep_plots(
    summary: Mapping[str, Any], table: Path, configured: Mapping[str, float]
) -> dict[str, Any]:
    """A curve for each key that varies, and heat maps of the keys that matter most."""
    with table.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        sweep = _Sweep(summary, text)
        varied = [key for key, values in sweep.keys.items() if len(values) > 1]
        curves: list[Plot] = [
            sweep.curve(key) | {"configured": configured.get(key)} for key in varied
        ]
        by_effect = sorted(curves, key=lambda curve: -np.ptp(curve["misfit"]))
        chosen = {curve["key"] for curve in by_effect[:_HEAT_MAP_KEYS]}
        pairs = itertools.combinations([key for key in varied if key in chosen], 2)
        heat_maps = [sweep.heat_map(*pair) for pair in pairs]
    if len(curves) == 1 and (summary["optimum"] or {}).get("key") == varied[0]:
        curves[0]["optimum"] = summary["optimum"]
    return {
        "curves": curves,
        "heat_maps": heat_maps,
        "best": {key: sweep.keys[key][at] for key, at in sweep.best.items()},
        "flat_misfit": summary["flat_misfit"],
    }


class _Sweep:
    """sweep.csv as an array with an axis for each key."""

    def __init__(self, summary: Mapping[str, Any], text: mmap.mmap) -> None:
        self.keys: dict[str, list[Any]] = summary["keys"]
        self._text, self._ends = text, _row_ends(text)
        sizes = [len(values) for values in self.keys.values()]
        self._strides = {key: math.prod(sizes[at + 1 :]) for at, key in enumerate(self.keys)}
        scores = ",".join(repr(float(summary["best"][name])) for name in _SCORES)
        found = text.find(f",{scores},".encode())
        if found < 0 or len(self._ends) != math.prod(sizes) + 1:
            raise InputError("sweep.csv: does not match sweep.json. Run crustmag again.")
        self._best_row = int(np.searchsorted(self._ends, found)) - 1
        self.best = {
            key: self._best_row // self._strides[key] % len(values)
            for key, values in self.keys.items()
        }

    def curve(self, key: str) -> Plot:
        axis, places = self._axis(key, _CURVE_POINTS)
        misfit, correlation = zip(*(self._scores({key: at}) for at in places), strict=True)
        return axis | {"misfit": misfit, "correlation": correlation}

    def heat_map(self, across: str, up: str) -> Plot:
        (x, columns), (y, rows) = (self._axis(key, _HEAT_MAP_SIDE) for key in (across, up))
        misfit = [[self._scores({across: i, up: j})[0] for i in columns] for j in rows]
        return {"x": x, "y": y, "misfit": misfit}

    def _axis(self, key: str, most: int) -> tuple[Plot, Sequence[int]]:
        """At most about `most` of a key's values, the best among them, and their positions."""
        values = self.keys[key]
        spread = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
        places = sorted({*spread.tolist(), self.best[key]})
        numeric = all(type(values[at]) in (int, float) for at in places)
        if numeric:
            once = {values[at]: at for at in (*places, self.best[key])}
            places = [once[value] for value in sorted(once)]
        shown = [values[at] if numeric else str(values[at])[:200] for at in places]
        best = places.index(self.best[key])
        return {"key": key, "values": shown, "numeric": numeric, "best": best}, places

    def _scores(self, moved: Mapping[str, int]) -> tuple[float, float]:
        """The misfit and correlation with some keys moved from their best positions."""
        steps = ((at - self.best[key]) * self._strides[key] for key, at in moved.items())
        row = self._best_row + sum(steps)
        line = self._text[self._ends[row] + 1 : self._ends[row + 1]].decode()
        scores = next(csv.reader([line]))[len(self.keys) :]
        return float(scores[_SCORES.index("misfit")]), float(scores[_SCORES.index("correlation")])


def _row_ends(text: mmap.mmap) -> np.ndarray:
    """Where the header and each row end. A line break within quotes ends nothing."""
    ends, quotes_before = [], 0
    for start in range(0, len(text), _CHUNK):
        chunk = np.frombuffer(text[start : start + _CHUNK], dtype=np.uint8)
        breaks, quotes = np.flatnonzero(chunk == ord("\n")), np.flatnonzero(chunk == ord('"'))
        ends.append(start + breaks[(quotes_before + np.searchsorted(quotes, breaks)) % 2 == 0])
        quotes_before += len(quotes)
    return np.concatenate(ends)
