"""Joining the tables to the map: what crust lies in each piece, and whose province it is."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

from crustmag._errors import InputError, Problems, did_you_mean, warn
from crustmag._geology.description import (
    PRECAMBRIAN,
    Description,
    Rule,
    Stratum,
    describe_feature,
)
from crustmag._geology.features import Feature, Stack, name_key


@dataclass(frozen=True)
class Tables:
    """All that is said about the polygons. Rocks and strata are keyed by `name_key`."""

    rocks: Mapping[str, float]
    rules: Sequence[Rule]
    basement_rules: Sequence[Rule]
    strata: Mapping[str, Sequence[Stratum]]
    gap_class: str


@dataclass(frozen=True)
class Province:
    """What is scored, ranked and fitted as one. An edit that bears its name extends it."""

    name: str
    layer: str
    description: Description
    strata: tuple[Stratum, ...]


class Legend:
    """The meaning of every feature of a map. Building it checks the tables against the map."""

    def __init__(self, features: Sequence[Feature], tables: Tables) -> None:
        self.tables = tables
        self.features: list[Feature] = []
        self.provinces: dict[str, Province] = {}
        self._descriptions: list[Description] = []

        problems = Problems()
        surface = [feature for feature in features if feature.layer != "basement"]
        beneath = [feature for feature in features if feature.layer == "basement"]
        rows = _apply(tables.rules, surface, problems)
        rows |= _apply(tables.basement_rules, beneath, problems)
        for feature in features:
            with problems.collect():
                self._add(feature, rows.get(id(feature), Description()))
        names = [name for feature in surface for name in (feature.name, feature.given_name)]
        for key in sorted(tables.strata.keys() - set(map(name_key, names))):
            place = tables.strata[key][0].place
            problems.add(f"{place}: no province has this name.{did_you_mean(key, names)}")
        problems.raise_if_any()

    def with_edit(self, edit: Feature) -> "Legend":
        """A legend with one more feature."""
        longer = copy(self)
        longer.features, longer._descriptions = [*self.features], [*self._descriptions]
        longer.provinces = dict(self.provinces)
        longer._add(edit, Description())
        return longer

    def _add(self, feature: Feature, from_table: Description) -> None:
        """Append a feature, with what the province table says of it."""
        key = name_key(feature.name)
        if feature.layer == "edits":
            description = self._describe_edit(feature, from_table)
        else:
            description = self._describe(feature, from_table)
        if feature.layer != "basement" and key not in self.provinces:
            strata = self.tables.strata
            column = strata.get(key) or strata.get(name_key(feature.given_name), ())
            self.provinces[key] = Province(feature.name, feature.layer, description, tuple(column))
        self.features.append(feature)
        self._descriptions.append(description)

    def crust_at(self, stack: Stack) -> tuple[Province, Description]:
        """The province and the crust where these features lie one on another."""
        top, crust = stack[0], self._descriptions[stack[0]]
        basement = None
        for index in stack[1:]:
            layer, said = self.features[index].layer, self._descriptions[index]
            if layer == "basement":
                basement = said
            elif layer == "edits":
                beneath = Description(crust.crust_class, basement=crust.basement)
                top = index
                crust = replace(beneath, basement_rocks=crust.basement_rocks).superseded(said)
            elif crust.crust_class == "oceanic":
                top, crust = index, said
        older = basement is not None and _age_rank(basement.crust_class) < _age_rank(crust.basement)
        if basement and older and crust.crust_class == "phanerozoic":
            crust = replace(crust, basement=basement.crust_class, basement_rocks=basement.rocks)
        return self.provinces[name_key(self.features[top].name)], crust

    def _describe(self, feature: Feature, from_table: Description) -> Description:
        """The table outranks the polygon's own attributes."""
        outranked = {"class"} if from_table.crust_class else set()
        if from_table.has_material:
            outranked |= {"rocks", "susceptibility", "vis"}
        own = describe_feature(feature, self.tables.rocks, skip=frozenset(outranked))
        defaults = {"gap": self.tables.gap_class, "basement": "archean", "plateaus": "plateau"}
        found = Description(defaults.get(feature.layer)).updated(own).updated(from_table)
        _warn_if_outranked(feature, found, self.tables.rocks)
        if found.crust_class is None and found.vis is None:
            raise InputError(
                f"{feature.place}: has no class. Give the polygon a `class` attribute, or a row "
                "in the table that the key `provinces` names."
            )
        if feature.layer == "basement" and (
            found.crust_class not in PRECAMBRIAN
            or (found.susceptibility, found.vis) != (None, None)
        ):
            raise InputError(
                f"{feature.place}: a basement takes a Precambrian class and rocks only."
            )
        return found

    def _describe_edit(self, feature: Feature, from_table: Description) -> Description:
        """An edit has the last word, over the table and over a province of the same name."""
        extended = self.provinces.get(name_key(feature.name))
        own = describe_feature(feature, self.tables.rocks)
        found = (extended.description if extended else from_table).superseded(own)
        if found.crust_class is None and not found.has_material:
            names = [province.name for province in self.provinces.values()]
            raise InputError(
                f"{feature.place}: changes nothing. Give it a class, rocks, susceptibility or "
                f"vis, or the name of the province that it extends."
                f"{did_you_mean(feature.name, names, list_up_to=0)}"
            )
        return found


def _age_rank(crust_class: str | None) -> int:
    return (*PRECAMBRIAN, None).index(crust_class)


def _apply(
    rules: Sequence[Rule], features: Sequence[Feature], problems: Problems
) -> dict[int, Description]:
    """What the rules say of each feature, by its `id`. Later rules supersede earlier ones."""
    named: defaultdict[str, list[Feature]] = defaultdict(list)
    for feature in features:
        named[name_key(feature.name)].append(feature)
    unique = set(named)
    for feature in features:
        if name_key(feature.given_name) not in unique:
            named[name_key(feature.given_name)].append(feature)
    mapped = [feature for feature in features if feature.layer in ("geology", "basement")]
    found: dict[int, Description] = {}
    for rule in rules:
        candidates = named.get(name_key(rule.name), []) if rule.name else mapped
        matches = rule.select(candidates)
        for feature in matches:
            found[id(feature)] = found.get(id(feature), Description()).superseded(rule.description)
        if features and not matches and not rule.optional:
            names = () if candidates else (feature.name for feature in features)
            cure = did_you_mean(rule.name, names, list_up_to=0) or (
                " Correct or delete the row, or give the table as {path: FILE, optional: true}."
            )
            problems.add(f"{rule.place}: matches no polygon.{cure}")
    return found


def _warn_if_outranked(feature: Feature, found: Description, rocks: Mapping[str, float]) -> None:
    try:
        own = describe_feature(feature, rocks)
    except InputError:
        return  # The file uses these attribute names for something else.
    if found.updated(replace(own, group=None, basis=None)) != found:
        warn(
            f"{feature.place}: its attributes differ from its row in the province table. "
            "The table wins."
        )
