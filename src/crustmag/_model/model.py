"""A model in memory, for a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import shapely

from crustmag._base.errors import InputError
from crustmag._config.load import load_config
from crustmag._config.schema import Config
from crustmag._field.coefficients import Coefficients
from crustmag._field.scores import Scores
from crustmag._geology.description import check_amount
from crustmag._geology.features import Feature, name_key
from crustmag._geology.sphere import onto_sphere
from crustmag._io.polygons.features import as_attributes
from crustmag._model.assembly import Assembly, Pieces, build_assembly
from crustmag._model.convert import to_data_array, to_pyshtools
from crustmag._model.fields import prepare_induction, prepare_scorer, read_main_field
from crustmag._model.live import LiveModel
from crustmag._model.loading import load_inputs
from crustmag._model.missing import MEANING, missing_vis
from crustmag._model.province_table import province_inputs, province_outlines
from crustmag._model.scoring import tuning_labels
from crustmag._model.tables import look_up
from crustmag._sources.remanence import COMPONENTS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyshtools import SHMagCoeffs
    from xarray import DataArray, Dataset


def load_model(
    config: str | PathLike[str] = "default", overrides: Mapping[str, Any] | None = None
) -> "Model":
    """Build a config's model in memory. No file is written.

    `config` is a YAML file, a project folder or a built-in name. `overrides` maps dotted config
    keys to values, as in ``{"factors.arc": 0.4}``.
    """
    return Model(load_config(config, overrides))


class Model:
    """A crustal model that can be edited and rescored in milliseconds. `load_model` makes one."""

    def __init__(self, _config: Config) -> None:
        self._config, self._scorer = _config, prepare_scorer(_config)
        induction = prepare_induction(_config, (_config.degrees.min, _config.degrees.max))
        base, edits, self._loaded = load_inputs(_config)
        self._start = self._loaded.model.coefficients(induction)
        self._tuning = tuning_labels(_config, self._loaded.legend)
        self._edited, self._live = False, None
        if base:
            parts = self._loaded.legend, self._loaded.crust, induction
            self._live = LiveModel(base, edits.geometries, _config.grid.method, *parts)
            self._live.world  # noqa: B018 (painted now, so that the first edit is as quick as any)

    @property
    def vis(self) -> "DataArray":
        """Vertically integrated susceptibility in SI km, on cell-centred (lat, lon)."""
        meaning = "vertically integrated susceptibility"
        return to_data_array(self._assembly().model.vis(), "vis", meaning, "SI km")

    @property
    def remanence(self) -> "Dataset | None":
        """Any remanence in A, on `vis`'s grid: `m_r` up, `m_theta` south and `m_phi` east."""
        import xarray

        if (components := self._assembly().model.remanence()) is None:
            return None
        return xarray.Dataset(
            {
                name: to_data_array(values, name, meaning, "A")
                for (name, meaning), values in zip(COMPONENTS.items(), components, strict=True)
            }
        )

    @property
    def coefficients(self) -> "SHMagCoeffs":
        """Schmidt semi-normalised Gauss coefficients in nT, zero below the band."""
        return to_pyshtools(self._coefficients(), self._config.epoch)

    @property
    def field(self) -> "Dataset":
        """The `observed`, `predicted` and `residual` vertical field (down) in nT, as scored."""
        import xarray

        named, km = self._scorer.maps(self._coefficients()), self._scorer.altitude_km
        return xarray.Dataset(
            {
                name: to_data_array(values, name, f"{name} vertical field at {km:g} km", "nT")
                for name, values in named.items()
            }
        )

    @property
    def missing_vis(self) -> "DataArray":
        """The least change of VIS, in SI km, that explains the residual field. On `vis`'s grid.

        It is poorly determined, and damped, along north-south stripes near the magnetic equator.
        """
        residual = self._scorer.residual(self._coefficients())
        missing = missing_vis(residual, read_main_field(self._config), self._loaded.model.grid)
        return to_data_array(missing, "missing_vis", MEANING, "SI km")

    @property
    def provinces(self) -> "GeoDataFrame":
        """Each province's outline and its row of the province table, indexed by name."""
        import geopandas

        live, model = self._editable(), self._assembly().model
        rows = [province_inputs(province) for province in model.provinces]
        outlines = province_outlines(model, live.world.mosaic.geometries)
        return geopandas.GeoDataFrame(rows, geometry=outlines, crs="EPSG:4326").set_index("name")

    def score(self) -> Scores:
        """The scores against the observed field, with every edit so far."""
        scores = self._scorer.score(self._coefficients())
        return replace(scores, **self._tuning)

    def set_susceptibility(self, province: str, susceptibility: float) -> None:
        """Give a province a maximum susceptibility in SI, in place of its rocks.

        Its class's factor and lower-crust ratio still apply.
        """
        live, key = self._editable(), name_key(province)
        if key not in live.legend.provinces:
            names = {key: one.name for key, one in live.legend.provinces.items()}
            look_up(province, names, "set_susceptibility")
        check_amount(susceptibility, "susceptibility", province)
        live.set_susceptibility(key, float(susceptibility))
        self._edited = True

    def redraw(
        self,
        name: str,
        outline: shapely.Geometry,
        *,
        crust_class: str | None = None,
        rocks: str | Sequence[str] | None = None,
        susceptibility: float | None = None,
        vis: float | None = None,
    ) -> None:
        """Paint an edit over the geology, or move the edit of this name to a new outline.

        `outline` is in degrees of longitude and latitude, `susceptibility` in SI and `vis` in
        SI km. An edit that bears a province's name extends that province.
        """
        live, region = self._editable(), onto_sphere(outline)
        if region.is_empty or not -90 <= outline.bounds[1] <= outline.bounds[3] <= 90:
            raise InputError(f"{name}: the outline must be a polygon in longitude and latitude.")
        said = {"class": crust_class, "rocks": rocks, "susceptibility": susceptibility, "vis": vis}
        live.redraw(Feature("edits", name, name, as_attributes(said), f'the edit "{name}"'), region)
        self._edited = True

    def _editable(self) -> LiveModel:
        if self._live is None:
            raise InputError("A ready VIS grid has no provinces.")
        return self._live

    def _coefficients(self) -> Coefficients:
        change = self._live.change if self._live else 0.0
        return replace(self._start, values=self._start.values + change)

    def _assembly(self) -> Assembly:
        if self._edited and (live := self._live):
            pieces, others = Pieces.of(live.world), self._loaded.model.other_sources
            self._loaded = build_assembly(pieces, live.legend, live.crust, others)
            self._edited = False
        return self._loaded
