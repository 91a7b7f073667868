"""What the survey commands write, taken up by the global model."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import xarray as xr
from pytest import approx
from survey.fields import UTM, grid, prisms

import crustmag

COARSE = {"grid.resolution": 1}


def test_the_exported_edits_set_the_global_model_s_vis(summary):
    pytest.importorskip("harmonica")
    x, y = 500e3 + 10e3 * np.arange(-24, 25), 4000e3 + 10e3 * np.arange(-24, 25)
    box = [500e3, 660e3, 3920e3, 4160e3, -20e3, -5e3]
    grid(lambda x, y: prisms(x, y, 60e3, box, 3, 60, 12), x, y).rename("z").to_netcdf("survey.nc")
    Path("layers.csv").write_text("top (km),bottom (km),susceptibility (SI)\n5,20,0.2\n")
    found = summary(
        f"invert survey.nc --crs {UTM} --altitude 60000 --intensity 48000 --inclination 60 "
        "--declination 12 --cell 40000 --layers layers.csv --out out"
    )
    edits = Path("out/survey_edits.gpkg").resolve()
    plain = crustmag.load_model("default", COARSE).vis
    edited = crustmag.load_model("default", COARSE | {"edits": str(edits)}).vis

    # The survey spans about 119.7 to 114.3°W and 34 to 38.3°N.
    nearby = (abs(plain.lon + 117) < 4) & (abs(plain.lat - 36) < 4)
    xr.testing.assert_allclose(edited.where(~nearby), plain.where(~nearby))
    under = plain.sel(lon=slice(-119.7, -114.3), lat=slice(34, 38.3))
    assert found["model_vis_mean_si_km"] == approx(float(under.mean()), rel=0.15)
    blocks = gpd.read_file(edits)
    for lon, lat in [(-116.5, 36.5), (-118.5, 35.5)]:
        corners = gpd.GeoSeries.from_xy([lon - 0.5, lon + 0.5], [lat - 0.5, lat + 0.5], crs=4326)
        cell = gpd.GeoSeries([corners.union_all().envelope], crs=4326).to_crs(UTM)[0]
        expected = np.average(blocks.vis, weights=blocks.intersection(cell).area)
        assert edited.sel(lon=lon, lat=lat) == approx(expected, rel=0.02)
    contrast = edited.sel(lon=-116.5, lat=36.5) - edited.sel(lon=-118.5, lat=35.5)
    assert contrast == approx(15 * 3 * 4e-7 * np.pi / 48_000e-9, rel=0.15)


def test_rock_rows_take_the_place_of_the_standard_ones(summary):
    Path("lab.csv").write_text("sample,rock,susceptibility (cgs)\nA,granite,0.012\nB,granite,0.002")
    measured = summary("samples lab.csv --out out")["max_susceptibility_si"]
    tables = ["standard-rocks", str(Path("out/sample_rocks.csv").resolve())]
    from_table = crustmag.load_model("default", COARSE | {"rocks": tables}).vis
    from_config = crustmag.load_model("default", COARSE | {"susceptibility.rocks": measured}).vis
    xr.testing.assert_allclose(from_table, from_config)
    assert (from_table - crustmag.load_model("default", COARSE).vis).max() > 0.1
