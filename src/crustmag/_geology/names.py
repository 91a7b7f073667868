"""Geologists' words for the classes of crust and for rocks."""

import difflib
import re
from collections.abc import Collection, Iterable

from crustmag._base.errors import InputError
from crustmag._geology.description import CLASSES, Rocks
from crustmag._geology.features import name_key

# The eras and periods of the International Chronostratigraphic Chart, and their older names.
_AGES = {
    "archean": "hadean eoarchean paleoarchean mesoarchean neoarchean "
    "early_archean mid_archean late_archean",
    "early_proterozoic": "paleoproterozoic siderian rhyacian orosirian statherian",
    "mid_proterozoic": "mesoproterozoic calymmian ectasian stenian",
    "late_proterozoic": "neoproterozoic tonian cryogenian ediacaran",
    "phanerozoic": "paleozoic mesozoic cenozoic cambrian ordovician silurian devonian "
    "carboniferous permian triassic jurassic cretaceous tertiary paleogene neogene quaternary",
    "arc": "island_arc volcanic_arc",
    "oceanic": "ocean oceanic_crust",
    "plateau": "oceanic_plateau",
}
_CLASS_OF = {name: kind for kind in CLASSES for name in (kind, *_AGES[kind].split())}
_SPELLINGS = {
    "æ|ae": "e",
    "caino|kaino": "ceno",
    "^lower_": "early_",
    "^middle_": "mid_",
    "^upper_": "late_",
    "^(eo|paleo|meso|neo)_": r"\1",
}

# Other names of the same rock.
SYNONYMS = {
    "diabase": ("dolerite", "microgabbro"),
    "banded iron formation": ("bif", "iron formation", "banded ironstone", "itabirite", "taconite"),
    "dolomite": ("dolostone",),
    "granitoid gneiss": ("granite gneiss", "granitic gneiss"),
    "migmatite gneiss": ("migmatite", "migmatitic gneiss"),
    "mafic volcanic rock": ("mafic volcanic", "basic volcanic", "basic volcanic rock"),
    "felsic igneous rock": ("acid igneous rock",),
}
# Rocks that have no value of their own, under the relative that stands in. Model-labelled.
STAND_INS = {
    "granodiorite": ("tonalite", "trondhjemite", "ttg"),
    "granite": ("monzogranite", "syenogranite", "leucogranite", "adamellite", "pegmatite"),
    "granitoid": ("syenite", "monzonite", "quartz monzonite"),
    "diorite": ("quartz diorite", "monzodiorite"),
    "gabbro": ("anorthosite", "norite", "gabbronorite", "troctolite", "metagabbro"),
    "peridotite": ("dunite", "harzburgite", "lherzolite", "komatiite", "ultramafic rock"),
    "basalt": ("tholeiite", "flood basalt", "pillow basalt"),
    "mafic volcanic rock": ("greenstone", "metabasalt", "spilite"),
    "rhyolite": ("dacite", "rhyodacite", "ignimbrite", "felsic volcanic", "felsic volcanic rock"),
    "granulite": ("charnockite", "enderbite", "khondalite"),
    "granitoid gneiss": ("orthogneiss", "tonalitic gneiss", "ttg gneiss"),
    "gneiss": ("paragneiss", "augen gneiss"),
    "amphibolite": ("eclogite",),
    "schist": ("mica schist", "greenschist", "metapelite", "metagreywacke", "metasediment"),
    "quartzite": ("chert",),
    "sandstone": ("greywacke", "graywacke", "arkose", "conglomerate"),
    "shale": ("mudstone", "siltstone", "claystone", "argillite"),
    "limestone": ("marble",),
}
_RELATIVE = {
    name: rock for names in (SYNONYMS, STAND_INS) for rock in names for name in names[rock]
}


def parse_class(text: str, place: str, options: Collection[str] = CLASSES) -> str | None:
    """The class that a class or an age stands for, however it is spelled; None if blank."""
    word = re.sub(r"[\s_‐–-]+", "_", text.strip().casefold())
    for variant, usual in _SPELLINGS.items():
        word = re.sub(variant, usual, word)
    if not word or _CLASS_OF.get(word) in options:
        return _CLASS_OF.get(word)
    # "Proterozoic" is no misspelling of any one of its three classes.
    is_span = word in ("proterozoic", "precambrian") or word in _CLASS_OF
    near = None if is_span else _nearest(word, (w for w in _CLASS_OF if _CLASS_OF[w] in options))
    cure = f'Did you mean "{near}"?' if near else f"Choose from: {', '.join(options)}."
    raise InputError(f'{place}: unknown class "{text}". {cure}')


def parse_rocks(text: str, place: str, known: Collection[str]) -> Rocks | None:
    """The rocks of the table in a list separated by semicolons, commas, bars or line breaks."""
    rocks: list[str] = []
    for part in re.split(r"[;|\n]", text):
        # A rock's own name may hold a comma, as in "granite, altered".
        rocks += [name_key(part)] if name_key(part) in known else map(name_key, part.split(","))
    rocks = [rock_in(rock, known) for rock in rocks if rock]
    faults = []
    for rock in (rock for rock in dict.fromkeys(rocks) if rock not in known):
        near = _nearest(rock, [*known, *(name for name in _RELATIVE if _RELATIVE[name] in known)])
        cure = f'Did you mean "{near}"?' if near else "Add it to the rock table."
        faults.append(f'{place}: unknown rock "{rock}". {cure}')
    if faults:
        raise InputError(*faults)
    return tuple(rocks) or None


def rock_in(name: str, known: Collection[str]) -> str:
    """The rock of a table that serves for `name`: itself, a synonym or a relative, else `name`."""
    key = name_key(name)
    if key in known:
        return key
    plain = re.sub(r"[\s_‐–-]+", " ", key)
    forms = (plain, plain.removesuffix("s"), plain.removesuffix("es"))
    candidates = [*forms, *(_RELATIVE.get(form, "") for form in forms)]
    candidates += [synonym for rock in candidates for synonym in SYNONYMS.get(rock, ())]
    return next((rock for rock in candidates if rock in known), key)


def similar_rock(name: str, rocks: Collection[str]) -> str | None:
    """The one among `rocks` of which `name` is a synonym, a plural or perhaps a misspelling."""
    rock = rock_in(name, rocks)
    if any(name in names for names in STAND_INS.values()):
        return None
    return rock if rock in rocks else _nearest(name, rocks)


def _nearest(word: str, options: Iterable[str]) -> str | None:
    """Stricter than for other words: dolerite, dolomite and diorite are all spelled much alike."""
    near = difflib.get_close_matches(word, list(options), n=1, cutoff=0.8)
    return near[0] if near else None
