"""The model that the library, the commands and the workflow's jobs all use."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from crustmag._base.errors import InputError, did_you_mean, expect
from crustmag._config.load import load_config, overridden
from crustmag._field.scores import Scores
from crustmag._geology.description import Description, check_amount
from crustmag._geology.features import Feature, name_key
from crustmag._model.convert import to_data_array, to_dataset, to_pyshtools
from crustmag._model.inputs import Inputs
from crustmag._model.scoring import score_model, score_unseen
from crustmag._sources.columns import PROVINCE_KEY
from crustmag._sources.remanence import COMPONENTS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyshtools import SHMagCoeffs
    from shapely import Geometry
    from xarray import DataArray, Dataset

    from crustmag._model.editing import ProvinceFields

_ATTRIBUTES = [one.name for one in fields(Description) if one.name not in ("drawn", "crust_type")]


def load_model(
    config: str | PathLike[str] = "default", overrides: Mapping[str, Any] | None = None
) -> "Model":
    """Read a config's inputs, and report any fault in them. No file is written.

    `config` is a YAML file, a project folder or a built-in name. `overrides` maps dotted config
    keys to values, as in ``{"factors.arc": 0.4}``.
    """
    inputs = Inputs(load_config(config, overrides))
    _ = inputs.scorer, inputs.main_field
    inputs.check()
    return Model(inputs)


def inputs_of(model: "Model") -> Inputs:
    """The present state of a model, which later edits leave as it is."""
    expect(model, Model, "The model", "a Model, such as crustmag.load_model('earth')")
    return model._inputs


class Model:
    """A crustal model that can be edited and rescored in milliseconds. `load_model` makes one.

    Each result is computed when it is first asked for. A model can be copied, pickled, and shared
    between threads.
    """

    def __init__(self, _inputs: Inputs) -> None:
        self._inputs, self._editing = _inputs, threading.Lock()
        self._province_fields: ProvinceFields | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """The config, the edits and all that was read from files, which may since have changed."""
        return Model, (replace(self._inputs),)

    def __repr__(self) -> str:
        inputs = self._inputs
        config, count = inputs.config, len(inputs.linear.provinces)
        facts = (
            "a ready VIS grid" if config.vis else f"{count:,} provinces",
            f"{config.grid.resolution:g}° cells",
            f"degrees {config.degrees.min}-{config.degrees.max}",
            str(inputs.seen),
        )
        return f"<crustmag.Model: {', '.join(filter(None, facts))}>"

    def with_settings(self, overrides: Mapping[str, Any]) -> "Model":
        """A new model with other values of some config keys, and with every edit so far.

        Only the inputs that those keys change are read again.
        """
        inputs = self._inputs
        return Model(inputs.with_config(overridden(inputs.config, overrides)))

    @property
    def vis(self) -> "DataArray":
        """Vertically integrated susceptibility in SI km, on cell-centred (lat, lon)."""
        inputs, meaning = self._inputs, "vertically integrated susceptibility"
        return to_data_array(inputs.vis, "vis", meaning, "SI km", inputs.seen)

    @property
    def remanence(self) -> "Dataset | None":
        """Any remanence in A, on `vis`'s grid: `m_r` up, `m_theta` south and `m_phi` east."""
        inputs = self._inputs
        if inputs.remanence is None:
            return None
        return to_dataset(inputs.remanence, COMPONENTS, "A", inputs.seen)

    @property
    def thickness(self) -> "Dataset":
        """The `upper`, `middle` and `lower` crust in km above any Curie depth, on `vis`'s grid.

        They come from the seismic model of the key `thickness`.
        """
        inputs = self._with_provinces()
        layers = next(iter(inputs.thickness.values())).reshape(3, *inputs.grid.shape)
        names = ("upper", "middle", "lower")
        return to_dataset(layers, {one: f"thickness of the {one} crust" for one in names}, "km")

    @property
    def coefficients(self) -> "SHMagCoeffs":
        """Schmidt semi-normalised Gauss coefficients in nT, zero below the band."""
        return to_pyshtools(self._inputs.coefficients, self._inputs.config.epoch)

    @property
    def main_field(self) -> "SHMagCoeffs":
        """The Gauss coefficients in nT of the inducing field, at the model's epoch."""
        return to_pyshtools(self._inputs.main_field, self._inputs.config.epoch)

    @property
    def observed(self) -> "SHMagCoeffs":
        """The Gauss coefficients in nT of the satellite model, on the scored degrees."""
        return to_pyshtools(self._inputs.scorer.observed, self._inputs.config.epoch)

    @property
    def field(self) -> "Dataset":
        """The `observed`, `predicted` and `residual` vertical field (down) in nT, as scored."""
        inputs = self._inputs
        maps, km = inputs.scorer.maps(inputs.coefficients), inputs.scorer.altitude_km
        meanings = {name: f"{name} vertical field at {km:g} km" for name in maps}
        return to_dataset(maps.values(), meanings, "nT", inputs.seen_by("computed"))

    @property
    def missing_vis(self) -> "DataArray":
        """The least change of VIS, in SI km, that explains the residual field. On `vis`'s grid.

        It is poorly determined, and damped, along north-south stripes near the magnetic equator.
        """
        from crustmag._model.missing import MEANING

        inputs = self._inputs
        seen = inputs.seen_by("computed")
        return to_data_array(inputs.missing_vis, "missing_vis", MEANING, "SI km", seen)

    @property
    def provinces(self) -> "GeoDataFrame":
        """Each province's outline and its row of the province table, indexed by name."""
        import geopandas

        from crustmag._model.province_table import province_inputs, province_outlines

        inputs = self._with_provinces()
        rows = [province_inputs(province) for province in inputs.linear.provinces]
        for row in rows:
            own = inputs.crust.parameters.get(PROVINCE_KEY + name_key(row["name"]))
            row |= {} if own is None else {"susceptibility": own, "rocks": None, "vis": None}
        outlines = province_outlines(inputs.linear, inputs.painted.mosaic.geometries)
        return geopandas.GeoDataFrame(rows, geometry=outlines, crs="EPSG:4326").set_index("name")

    def score(self, *, unseen_degrees: bool = False) -> Scores:
        """The scores against the observed field, with every edit so far.

        `unseen_degrees` adds the correlation above all degrees seen, which takes a transform.
        """
        inputs = self._inputs
        scores, unseen = score_model(inputs), unseen_degrees and score_unseen(inputs)
        return replace(scores, correlation_unseen_degrees=unseen.correlation) if unseen else scores

    def set_susceptibility(self, province: str, susceptibility: float) -> None:
        """Give a province a maximum susceptibility in SI, in place of its rocks.

        Its class's factor and lower-crust ratio still apply.
        """
        from crustmag._model.editing import ProvinceFields, with_susceptibility

        expect(province, str, "The province", "its name")
        expect(susceptibility, float, f"{province}: the susceptibility", "a number")
        check_amount(value := float(susceptibility), "susceptibility", province)
        with self._editing:
            inputs = self._with_provinces()
            known = self._province_fields = self._province_fields or ProvinceFields(inputs)
            self._inputs = with_susceptibility(inputs, known, province, value)

    def redraw(
        self,
        name: str,
        outline: "Geometry",
        *,
        crust_class: str | None = None,
        rocks: str | Sequence[str] | None = None,
        susceptibility: float | None = None,
        vis: float | None = None,
        calibrated: bool | None = None,
        **attributes: Any,
    ) -> None:
        """Paint an edit over the geology, or move or describe anew the edit of this name.

        `outline` is in degrees of longitude and latitude, `susceptibility` in SI and `vis` in
        SI km. `attributes` are the others that an edit in a file takes, such as `add_vis`,
        `multiplier` or `derived`. An edit that bears a province's name extends that province.
        With `calibrated=True` it is mapped geology, whose rocks are calibrated like the rest.
        """
        import shapely

        from crustmag._geology.sphere import onto_sphere
        from crustmag._io.polygons.features import as_attributes
        from crustmag._model.editing import with_outline

        expect(name, str, "The edit's name", "text")
        expect(outline, shapely.Geometry, f"{name}: the outline", "a shapely polygon")
        if calibrated not in (None, True, False):
            raise InputError(f"{name}: calibrated must be True or False, not {calibrated!r}.")
        region = onto_sphere(outline)
        if region.is_empty or not -90 <= outline.bounds[1] <= outline.bounds[3] <= 90:
            raise InputError(f"{name}: the outline must be a polygon in longitude and latitude.")
        for key in attributes.keys() - {*_ATTRIBUTES, "class", "type"}:
            cure = did_you_mean(key, _ATTRIBUTES, list_up_to=20)
            raise InputError(f'{name}: an edit has no attribute "{key}".{cure}')
        given = {"class": crust_class, "rocks": rocks, "susceptibility": susceptibility, "vis": vis}
        given_values, kind = (
            as_attributes(given | attributes),
            None if calibrated is None else bool(calibrated),
        )
        feature = Feature("edits", name, name, given_values, f'the edit "{name}"', kind)
        with self._editing:
            self._inputs = with_outline(self._with_provinces(), feature, region)
            self._province_fields = None

    def _with_provinces(self) -> Inputs:
        if self._inputs.config.vis:
            raise InputError("A ready VIS grid has no provinces.")
        return self._inputs
