"""A table by columns, for those that may have a million rows of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from crustmag._base.arrays import Array
from crustmag._base.cells import Cell, Row, unprotect
from crustmag._base.errors import InputError
from crustmag._base.numbers import DecimalMarks
from crustmag._base.vocabulary import Heading, Vocabulary
from crustmag._io.tables.read import checked_body

_PLAIN = re.compile(r"[-+\d.eE\n]*|[-+\d,eE\n]*")
_SAMPLE = 1000


@dataclass(frozen=True)
class ColumnTable:
    """`headings` and `cells` are by column, and `rows` are the numbers a spreadsheet shows."""

    name: str
    headings: dict[str, Heading]
    cells: dict[str, list[Cell]]
    rows: Sequence[int]
    delimiter: str = ""

    def place(self, index: int) -> str:
        return f"{self.name}, row {self.rows[index]}"

    def texts(self, column: str) -> list[str]:
        return [unprotect(str(cell)) for cell in self.cells[column]]

    def numbers(self, column: str) -> Array:
        """As `Row.number` reads each cell, with NaN for a blank."""
        quick = self._plain_numbers(column)
        return self._by_row(column, range(len(self.rows))) if quick is None else quick

    def _plain_numbers(self, column: str) -> Array | None:
        """A column with one kind of mark, if a sample of its rows shows that to be decimal."""
        cells = list(map(str, self.cells[column]))
        if not _PLAIN.fullmatch("\n".join(cells)):
            return None
        marked = (at for at, cell in enumerate(cells) if "." in cell or "," in cell)
        sample = list(islice(marked, _SAMPLE))
        try:
            values = np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
            agrees = np.array_equal(values[sample], self._by_row(column, sample))
        except (ValueError, InputError):
            return None
        return values if agrees and not np.isinf(values).any() else None

    def _by_row(self, column: str, indices: Sequence[int]) -> Array:
        records = [{name: cells[at] for name, cells in self.cells.items()} for at in indices]
        marks = DecimalMarks(records, self.delimiter)
        rows = (
            Row(self.place(at), one, {}, marks) for at, one in zip(indices, records, strict=True)
        )
        return np.array([row.number(column) for row in rows], dtype=float)


def read_columns(path: Path, vocabulary: Vocabulary, sheet: str | None = None) -> ColumnTable:
    """What `read_table` reads, by the same rules. Each heading has its column's unit."""
    header, body, units = checked_body(path, vocabulary, sheet=sheet)
    headings = {
        one.column: one._replace(unit=units.get(one.column, "")) for one in header.headings.values()
    }
    cells = {one.column: [row[at] for row in body.values()] for at, one in header.headings.items()}
    return ColumnTable(header.sheet.name, headings, cells, list(body), header.sheet.delimiter)
