"""The rock, province and stratigraphy tables."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from crustmag._errors import InputError, Problems, did_you_mean, warn
from crustmag._geology.description import (
    PRECAMBRIAN,
    Description,
    Rule,
    Stratum,
    check_amount,
    parse_class,
    parse_rocks,
)
from crustmag._geology.features import name_key
from crustmag._io.tables import Row, Table, read_table
from crustmag._io.units import susceptibility_scale

_CHI = ("max_susceptibility", "maximum_susceptibility", "max_susceptibility_si", "chi", "kappa")
_UNIT = {"unit": ("units", "susceptibility_unit")}
_ROCKS = {"rocks": ("rock", "rock_list", "rock_types", "lithology", "lithologies")}
_PROVINCE_COLUMNS: dict[str, Sequence[str]] = {
    "name": ("province", "province_name"),
    "class": ("crust_class",),
    **_ROCKS,
    "susceptibility": _CHI,
    **_UNIT,
    "vis": (),
    "basement": ("basement_class",),
    "basement_rocks": (),
    "multiplier": (),
    "thickness": ("thickness_model",),
    "group": (),
    "basis": (),
    "locked": (),
    "correlation_held_out": (),
}
_KM_PER_UNIT = {"km": 1.0, "m": 1e-3, "metres": 1e-3, "meters": 1e-3}
_TRUTH = dict.fromkeys(("true", "yes", "y", "x", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)


def read_rocks(path: Path, **options: Any) -> dict[str, float]:
    """Each rock's maximum susceptibility in SI, by `name_key`."""
    columns = {"rock": ("name", "rock_type", "rock_name", "lithology"), "susceptibility": _CHI}
    table = read_table(path, columns | _UNIT, ("rock", "susceptibility"), **options)
    _refuse_misspelt_columns(table, _UNIT)
    rocks: dict[str, float] = {}
    first_seen: dict[str, str] = {}
    problems = Problems()
    for row in table.rows:
        with problems.collect():
            name = row.text("rock")
            place = _place(row, name)
            value = _susceptibility(row, table, place)
            if not name or value is None:
                raise InputError(f"{place}: needs both a rock and its susceptibility.")
            if rocks.setdefault(name_key(name), value) != value:
                raise InputError(f"{place}: has another value in {first_seen[name_key(name)]}.")
            first_seen.setdefault(name_key(name), row.place)
    if not table.rows:
        problems.add(f"{table.name}: lists no rocks.")
    problems.raise_if_any()
    return rocks


def read_provinces(
    path: Path,
    rocks: Mapping[str, float],
    thickness_models: Collection[str],
    *,
    optional: bool = False,
    **options: Any,
) -> list[Rule]:
    """The rows of a province table. A column `if_X` is a condition on the polygons' attribute X."""
    table = read_table(path, _PROVINCE_COLUMNS, (), **options)
    _refuse_misspelt_columns(table, _PROVINCE_COLUMNS)
    conditional = [column for column in table.unknown if column.startswith("if_")]
    if "name" not in table.columns and not conditional:
        raise InputError(
            f"{table.name}: needs a column `name`, or columns such as `if_type` that match the "
            "polygons' attributes."
        )
    rules, problems = [], Problems()
    first_seen: dict[object, str] = {}
    for row in table.rows:
        with problems.collect():
            name = row.text("name")
            place = _place(row, name)
            conditions = {
                column.removeprefix("if_"): frozenset(
                    name_key(part).replace("(blank)", "")
                    for part in row.text(column).split(";")
                    if part.strip()
                )
                for column in conditional
                if row.text(column)
            }
            if not name and not conditional:
                raise InputError(f"{place}: has no name.")
            earlier = first_seen.setdefault((name_key(name), *conditions.items()), row.place)
            if earlier != row.place and not optional:
                warn(f"{place}: describes the same polygons as {earlier}. The later row wins.")
            said = _describe(row, table, place, rocks, thickness_models)
            rules.append(Rule(place, name, said, conditions, optional))
    problems.raise_if_any()
    return rules


def read_stratigraphy(
    path: Path, rocks: Mapping[str, float], **options: Any
) -> dict[str, list[Stratum]]:
    """Each province's strata from the top down, by `name_key`."""
    columns = {
        "province": ("name", "province_name"),
        "thickness_km": ("thickness",),
        "thickness_m": (),
        "susceptibility": _CHI,
    }
    table = read_table(path, columns | _ROCKS | _UNIT, ("province",), **options)
    _refuse_misspelt_columns(table, columns | _ROCKS | _UNIT)
    given = [column for column in ("thickness_km", "thickness_m") if column in table.columns]
    if len(given) != 1:
        raise InputError(f"{table.name}: needs one column `thickness_km` or `thickness_m`.")
    unit = table.units.get(given[0], given[0].removeprefix("thickness_")).casefold()
    if unit not in _KM_PER_UNIT:
        raise InputError(f'{table.name}: thickness is in "{unit}". Give it in km or m.')
    strata, problems = defaultdict(list), Problems()
    for row in table.rows:
        with problems.collect():
            name = row.text("province")
            place = _place(row, name)
            cells = _all_of(
                thickness=partial(_amount, row, given[0], place),
                rocks=partial(parse_rocks, row.text("rocks"), place, rocks),
                susceptibility=partial(_susceptibility, row, table, place),
            )
            thickness = cells.pop("thickness")
            if not name or thickness is None or set(cells.values()) == {None}:
                raise InputError(
                    f"{place}: needs a province, a thickness, and rocks or a susceptibility."
                )
            km = thickness * _KM_PER_UNIT[unit]
            if km > 100:
                raise InputError(
                    f"{place}: {km:g} km is thicker than any crust. If it is in metres, name the "
                    "column thickness_m."
                )
            strata[name_key(name)].append(Stratum(place, km, **cells))
    problems.raise_if_any()
    return dict(strata)


def _describe(
    row: Row, table: Table, place: str, rocks: Mapping[str, float], models: Collection[str]
) -> Description:
    said = Description(
        **_all_of(
            crust_class=lambda: parse_class(row.text("class"), place),
            rocks=lambda: parse_rocks(row.text("rocks"), place, rocks),
            susceptibility=lambda: _susceptibility(row, table, place),
            vis=lambda: _vis(row, table, place),
            basement=lambda: parse_class(row.text("basement"), place, PRECAMBRIAN),
            basement_rocks=lambda: parse_rocks(row.text("basement_rocks"), place, rocks),
            multiplier=lambda: _amount(row, "multiplier", place),
            thickness=lambda: _thickness_model(row.text("thickness"), place, models),
            group=lambda: row.text("group") or None,
            basis=lambda: row.text("basis") or None,
            locked=lambda: _truth(row.text("locked"), place),
            correlation_held_out=lambda: row.number("correlation_held_out"),
        )
    )
    if said.basement_rocks and said.crust_class and not said.basement:
        raise InputError(f"{place}: has basement_rocks, so it needs the basement's class.")
    if said.basement and said.crust_class not in (None, "phanerozoic"):
        raise InputError(f"{place}: only a phanerozoic province has an older basement.")
    stated = [key for key in ("vis", "susceptibility", "rocks") if getattr(said, key) is not None]
    if len(stated) > 1:
        warn(f"{place}: gives {' and '.join(stated)}. Only {stated[0]} is used.")
    return said


def _all_of(**readers: Callable[[], Any]) -> dict[str, Any]:
    """Read several cells of a row, and report the faults of all."""
    values, problems = {}, Problems()
    for name, read in readers.items():
        with problems.collect():
            values[name] = read()
    problems.raise_if_any()
    return values


def _place(row: Row, name: str) -> str:
    return f"{row.place} ({name})" if name else row.place


def _amount(row: Row, column: str, place: str) -> float | None:
    return check_amount(row.number(column), column, place)


def _vis(row: Row, table: Table, place: str) -> float | None:
    if name_key(table.units.get("vis", "km")).removeprefix("si").strip(" ·*.") != "km":
        raise InputError(f'{table.name}: vis is in "{table.units["vis"]}". Give it in SI km.')
    return _amount(row, "vis", place)


def _susceptibility(row: Row, table: Table, place: str) -> float | None:
    value = row.number("susceptibility")
    if value is None:
        return None
    units = [unit for unit in (row.text("unit"), table.units.get("susceptibility")) if unit]
    if not units and "unit" in table.columns and any(row.text("unit") for row in table.rows):
        raise InputError(f"{place}: has no unit, though other rows have. Write SI if it is SI.")
    try:
        scales = {susceptibility_scale(unit) for unit in units} or {1.0}
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if len(scales) > 1:
        raise InputError(f'{place}: the unit is "{units[0]}", but the header says "{units[1]}".')
    # Rounding makes 62 × 1e-3 the very number that 0.062 is.
    scale = scales.pop()
    return check_amount(
        value if scale == 1 else float(f"{value * scale:.15g}"), "susceptibility", place
    )


def _thickness_model(text: str, place: str, models: Collection[str]) -> str | None:
    known = {name_key(name).removesuffix(".0"): name for name in models}
    if text and name_key(text).removesuffix(".0") not in known:
        raise InputError(
            f'{place}: unknown thickness model "{text}".{did_you_mean(text, models)} '
            "The key `thickness_models` adds more."
        )
    return known.get(name_key(text).removesuffix(".0"))


def _truth(text: str, place: str) -> bool | None:
    if text and text.casefold() not in _TRUTH:
        raise InputError(f'{place}: locked is "{text}". Write yes or no, or leave it blank.')
    return _TRUTH.get(text.casefold())


def _refuse_misspelt_columns(table: Table, known: Collection[str]) -> None:
    """Further columns are the user's own, unless they look like one that is missing."""
    absent = [column for column in known if column not in table.columns]
    if misspelt := [
        f'{table.name}: unknown column "{column}". Did you mean "{near[0]}"? If not, rename it.'
        for column in table.unknown
        if not column.startswith("if_")
        and (near := difflib.get_close_matches(column, absent, n=1, cutoff=0.8))
    ]:
        raise InputError(*misspelt)
