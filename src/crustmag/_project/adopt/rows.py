"""What an offer writes into a province table, whose rows may hold earlier adoptions.

A row has one cell `derived` for its multiplier and its thickness model, so a new mark joins the
mark of what stays.
"""

import re
from collections.abc import Mapping
from typing import Any

from crustmag._base.seen import Use
from crustmag._geology.description import Description, Rule
from crustmag._geology.features import name_key
from crustmag._geology.provinces import Tables
from crustmag._model.fitted import is_marked, thickness_mark
from crustmag._project.adopt.offers import Offer
from crustmag._project.adopt.table import TableEditor

Cells = Mapping[str, Any]


def is_adopted(cells: Cells, row: Description) -> bool:
    """A multiplier is known by the tag that ends its mark, as its value may have been edited."""
    if "thickness" in cells:
        return row.thickness == cells["thickness"] and bool(thickness_mark(row))
    return re.sub(r"^.* \(", "(", cells["derived"]) in (row.derived or "")


def rows_to_write(offer: Offer, table: TableEditor, tables: Tables) -> dict[str, Cells]:
    if not table.path.exists():
        return dict(offer.rows)
    emptied = _earlier_fit(offer, table, tables) if offer.fit else {}
    rows = emptied | offer.rows
    present = table.with_thickness().read(rows)
    merge = _over_multiplier if offer.sets_thickness else _over_thickness
    return {name: merge(cells, present[name] or {}) for name, cells in rows.items()}


def _over_multiplier(cells: Cells, present: Cells) -> Cells:
    """The multiplier stays, but its fit's held-out score was measured with the other crust."""
    marks = present.get("derived", "").split(";")
    others = [mark.strip() for mark in marks if Use.parse(mark).step != "chosen"]
    if "correlation_held_out" in present and not any(others):
        others = [str(Use("fitted"))]
    kept = {"multiplier": present["multiplier"]} if "multiplier" in present else {}
    return {**kept, **cells, "derived": "; ".join(filter(None, [*others, cells["derived"]]))}


def _over_thickness(cells: Cells, present: Cells) -> Cells:
    row = Description(thickness=present.get("thickness"), derived=present.get("derived"))
    if not (chosen := thickness_mark(row)):
        return cells
    return {**cells, "derived": "; ".join(filter(None, [str(chosen), cells.get("derived")]))}


def _earlier_fit(offer: Offer, table: TableEditor, tables: Tables) -> dict[str, Cells]:
    """The rows to empty: a fit starts without the derived multipliers that are not locked."""

    def dropped(rule: Rule) -> bool:
        row = rule.description
        return is_marked(row) and row.multiplier is not None and not row.locked

    fitted = set(map(name_key, offer.rows))
    rules = filter(dropped, tables.rules)
    names = [rule.name for rule in rules if rule.name and name_key(rule.name) not in fitted]
    return {name: {} for name, entry in table.read(names).items() if entry}
