"""Layer styles in QML, the form in which QGIS keeps them in a GeoPackage."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from crustmag._geology.description import CLASSES

# Even steps along Fabio Crameri's scientific colour maps.
BATLOW = ("#011959", "#124761", "#2c665d", "#627941", "#a58b2c", "#e69858", "#fdb1ab", "#faccfa")
VIK = (
    "#020a27",
    "#2c4968",
    "#5181a0",
    "#9fbccd",
    "#f7f5f4",
    "#d1af9e",
    "#a76f55",
    "#6a3b30",
    "#270408",
)
_CLASS_COLOURS = {
    "archean": "#c2185b",
    "early_proterozoic": "#ef7b6a",
    "mid_proterozoic": "#f9b15b",
    "late_proterozoic": "#f7e08a",
    "phanerozoic": "#9ccb86",
    "arc": "#3f9c8f",
    "oceanic": "#cfe5f5",
    "plateau": "#7b86c6",
}
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # what a QGIS drop-down stores as NULL
_EDIT_FIELDS = {
    "name": "name (new, or of the province to extend)",
    "class": "class",
    "rocks": "rocks (as in rocks.csv, with ; between)",
    "susceptibility": "susceptibility (SI)",
    "vis": "vis (SI km)",
}


def by_class(*, read_only: bool = False) -> str:
    """A colour for each class, sheer enough to show the layers beneath."""
    root = _root(read_only=read_only)
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr="class")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for index, name in enumerate((*CLASSES, "")):  # A blank category takes all other values.
        label = name.replace("_", " ") or "other"
        SubElement(
            categories, "category", value=name, label=label, symbol=str(index), render="true"
        )
        _fill(symbols, index, _CLASS_COLOURS.get(name, "#bbbbbb"))
    SubElement(root, "layerOpacity").text = "0.6"
    _label(root, up_to_scale=20_000_000)
    return _text(root)


def by_value(field: str, values: Sequence[float | None], unit: str, *, signed: bool) -> str:
    """Even steps of a number, from zero or about zero. The outer steps take the extremes."""
    known = np.array(values, dtype=float)
    known = known[np.isfinite(known)]
    colours = VIK if signed else BATLOW
    reach = float(np.percentile(np.abs(known), 98)) if len(known) else 0.0
    step = float(f"{(1 + signed) * reach / len(colours):.1g}") or 1.0
    edges = step * (np.arange(len(colours) + 1) - signed * len(colours) / 2)
    edges[[0, -1]] = known.min(initial=edges[0]), known.max(initial=edges[-1])

    root = _root()
    renderer = SubElement(root, "renderer-v2", type="graduatedSymbol", attr=field)
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    for index, colour in enumerate(colours):
        low, high = edges[index : index + 2].tolist()
        said = {"lower": repr(low), "upper": repr(high), "label": f"{low:.3g} to {high:.3g} {unit}"}
        SubElement(ranges, "range", said, symbol=str(index), render="true")
        _fill(symbols, index, colour)
    _label(root, up_to_scale=20_000_000)
    return _text(root)


def outlines(colour: str) -> str:
    """Unfilled polygons, to redraw over another layer."""
    root = _root()
    _fill(_single_symbol(root), 0, colour, style="no", outline_color=colour, outline_width="0.3")
    return _text(root)


def lines() -> str:
    root = _root(read_only=True)
    _symbol(_single_symbol(root), 0, "line", "SimpleLine", line_color="#222222", line_width="0.2")
    return _text(root)


def edits() -> str:
    """Hatched and labelled polygons, with a form that offers the classes."""
    root = _root()
    hatching = {"style": "b_diagonal", "outline_color": "#000000", "outline_width": "0.6"}
    _fill(_single_symbol(root), 0, "#000000", **hatching)
    _label(root)
    widgets, aliases = SubElement(root, "fieldConfiguration"), SubElement(root, "aliases")
    for index, (field, alias) in enumerate(_EDIT_FIELDS.items()):
        SubElement(aliases, "alias", field=field, index=str(index), name=alias)
        # Numbers are typed as text, since a spin box would round a susceptibility.
        kind = "ValueMap" if field == "class" else "TextEdit"
        widget = SubElement(SubElement(widgets, "field", name=field), "editWidget", type=kind)
        settings = SubElement(SubElement(widget, "config"), "Option", type="Map")
        if field == "class":
            choices = SubElement(settings, "Option", type="List", name="map")
            _options(choices, **{"(unchanged)": _NULL})
            for name in CLASSES:
                _options(choices, **{name: name})
    return _text(root)


def _root(*, read_only: bool = False) -> Element:
    said = {"version": "3.22.0", "styleCategories": "AllStyleCategories"}
    return Element("qgis", said, readOnly=str(int(read_only)))


def _text(root: Element) -> str:
    return tostring(root, encoding="unicode")


def _single_symbol(root: Element) -> Element:
    return SubElement(SubElement(root, "renderer-v2", type="singleSymbol"), "symbols")


def _fill(symbols: Element, index: int, colour: str, **more: str) -> None:
    usual = {"color": colour, "outline_color": "#555555", "outline_width": "0.1"}
    _symbol(symbols, index, "fill", "SimpleFill", **usual | more)


def _symbol(symbols: Element, index: int, kind: str, painter: str, **settings: str) -> None:
    symbol = SubElement(symbols, "symbol", type=kind, name=str(index), alpha="1")
    _options(SubElement(symbol, "layer", {"class": painter}, enabled="1"), **settings)


def _options(parent: Element, /, **settings: str) -> None:
    group = SubElement(parent, "Option", type="Map")
    for name, value in settings.items():
        SubElement(group, "Option", type="QString", name=name, value=value)


def _label(root: Element, up_to_scale: int | None = None) -> None:
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    text = SubElement(settings, "text-style", fieldName="name", fontSize="8", textColor="0,0,0,255")
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255")
    SubElement(settings, "text-format", wrapChar="", autoWrapLength="22")
    SubElement(settings, "placement", placement="4")  # horizontal, where the polygon has room
    limit = {"scaleVisibility": "1", "scaleMin": "0", "scaleMax": str(up_to_scale)}
    SubElement(settings, "rendering", limit if up_to_scale else {}, drawLabels="1", obstacle="0")
