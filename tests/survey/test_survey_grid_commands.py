"""`survey maps` and `survey invert`, from files to files."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS
from pytest import approx
from survey.fields import MU_0, UTM, dipole, error, grid

from crustmag._base.errors import InputWarning
from crustmag.survey import derive_maps, read_survey

pytest.importorskip("harmonica")

X, Y = 500e3 + 4000.0 * np.arange(-24, 25), 3300e3 + 4000.0 * np.arange(-30, 31)
ANGLES = "--inclination 55 --declination 10"
MAPS = f"maps survey.nc --height 5000 {ANGLES} --out out"
INVERT = f"invert survey.nc --altitude 8000 --intensity 45000 {ANGLES} --cell 16000 --out out"


def anomaly(height=0):
    def field(x, y):
        return dipole(x - 500e3, y - 3300e3, 22e3 + height, 1e13, 55, 10)

    return grid(field, X, Y, units="nT")


@pytest.fixture(autouse=True)
def inputs(survey):
    anomaly().rename("tmi").to_netcdf("survey.nc")
    Path("layers.csv").write_text(
        "top (km),bottom (km),susceptibility (1e-3 SI),weight\n0,10,20,\n10,20,80,1\n"
    )


def test_maps_are_written_on_the_input_s_nodes(summary):
    found = summary(f"{MAPS} --crs {UTM}")
    regional, residual = (xr.load_dataarray(f"out/{n}.nc") for n in ("regional", "residual"))
    np.testing.assert_array_equal(regional.x, X)
    np.testing.assert_array_equal(regional.y, Y)
    assert error(regional, anomaly(5000)) < 0.005
    assert error(regional + residual, anomaly()) < 1e-12
    assert regional.units == "nT"
    with rasterio.open("out/regional.nc") as in_gdal:
        assert in_gdal.crs.to_epsg() == 32611
        assert in_gdal.bounds == approx((X[0] - 2e3, Y[0] - 2e3, X[-1] + 2e3, Y[-1] + 2e3))
    assert CRS(read_survey("out/residual.nc").crs) == UTM
    ridges = gpd.read_file("out/ridges.gpkg")
    assert len(ridges) == found["ridges"] > 0
    assert ridges.crs == UTM
    record = json.loads(Path("out/maps.json").read_text())
    assert {path.name for path in Path("out").iterdir()} == {*record["outputs"], "maps.json"}
    assert record["format_version"] == xr.load_dataset("out/regional.nc").format_version == 1


def test_terrain_on_a_grid_without_a_coordinate_system(summary):
    (anomaly().clip(0) / 100).assign_attrs(units="km").rename("z").to_netcdf("ground.nc")
    summary(f"{MAPS} --elevation ground.nc --intensity 45000 --susceptibility 0.01 --altitude 4000")
    terrain = xr.load_dataarray("out/terrain.nc")
    assert 1 < terrain.max() < 0.01 * 45_000 / 2
    assert terrain.shape == (Y.size, X.size)


def test_a_bare_grid_in_degrees_is_taken_as_geographic():
    anomaly().assign_coords(x=X / 1e5, y=Y / 1e5).rename("z").to_netcdf("bare.nc")
    with pytest.warns(InputWarning, match="taken to be in degrees"):
        assert read_survey("bare.nc").dims == ("lat", "lon")


def test_microtesla_become_nanotesla():
    (anomaly() / 1000).assign_attrs(units="µT").rename("z").to_netcdf("micro.nc")
    assert error(read_survey("micro.nc"), anomaly()) < 1e-12


@pytest.mark.parametrize("mark", [-9999, -1e32, 1.70141e38])
def test_an_undeclared_no_data_mark_is_refused(refusal, mark):
    anomaly().where(lambda g: g.x > X[3], mark).rename("z").to_netcdf("survey.nc")
    assert "looks like a no-data mark" in refusal(MAPS)


def test_another_quantity_is_refused(refusal):
    anomaly().assign_attrs(units="mGal").rename("z").to_netcdf("survey.nc")
    assert 'survey.nc: its values are in "mGal"' in refusal(MAPS)


def test_an_input_grid_is_never_replaced(refusal):
    Path("survey.nc").rename("residual.nc")
    assert "is an input" in refusal(f"maps residual.nc --height 5000 {ANGLES} --out .")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (MAPS.replace("survey.nc", "absent.nc"), "absent.nc: no such file"),
        (MAPS.replace("survey.nc", "layers.csv"), "layers.csv"),
        (f"{MAPS} --height -5", "must be above zero"),
        (f"{MAPS} --inclination 120", "between -90 and 90"),
        (f"{MAPS} --window 10", "the trend window"),
        (f"{MAPS} --smooth -1", "The smoothing height"),
        (f"{MAPS} --crs nowhere", "nowhere"),
        (f"{MAPS} --variable tmy", "tmi"),
        (f"{MAPS} --elevation survey.nc", "needs all of"),
        (f"{INVERT} --level model", "give --crs"),
        (f"{INVERT} --ground 0 --elevation survey.nc", "not both"),
        (f"{INVERT} --elevation survey.nc", "a grid of elevation must be in m"),
        (f"{INVERT} --crs {UTM} --model absent.nc", "absent.nc"),
    ],
)
def test_bad_options(refusal, arguments, complaint):
    assert complaint in refusal(arguments)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("top_km,bottom_km\n0,5", 'layers.csv: needs either a column "prior (A/m)"'),
        ("top_km,bottom_km,prior\n0,5,1", "the column prior states no unit"),
        ("top_km,bottom_km,prior (A/m)\n0,-5,1", "layers.csv, row 2: The bottom"),
        ("top_km,bottom_km,prior (A/m)\n0,5,1\n6,9,1", "layers.csv: Layer 2 starts at 6000 m"),
        ("top_km,bottom_km,prior (A/m),weight\n0,5,1,0", "row 2: The weight must be above zero"),
    ],
)
def test_bad_layers(refusal, table, complaint):
    Path("layers.csv").write_text(table)
    assert complaint in refusal(f"{INVERT} --layers layers.csv")


def test_inversion_is_set_beside_a_run_and_may_take_its_level(summary):
    Path("run").mkdir()
    lat, lon = np.arange(-89.5, 90), np.arange(-179.5, 180)
    xr.DataArray(np.full((180, 360), 0.7), {"lat": lat, "lon": lon}, name="vis").to_netcdf(
        "run/vis.nc"
    )
    found = summary(
        f"{INVERT} --crs {UTM} --continue-up 16000 --layers layers.csv --model run --level model"
    )
    assert found["prior_vis_mean_si_km"] == approx(0.02 * 10 + 0.08 * 10)
    assert found["model_vis_mean_si_km"] == approx(0.7)
    assert "survey fixes the contrasts in VIS and the prior fixes its level" in found["note"]
    edits = gpd.read_file("out/survey_edits.gpkg")
    assert np.average(edits.vis, weights=edits.area) == approx(0.7)
    vis = xr.load_dataset("out/survey_vis.nc").vis
    near = (vis - vis.median()).sel(x=slice(460e3, 540e3), y=slice(3260e3, 3340e3))
    moment = float(near.sum()) * 1000 * 16_000**2 * 45_000e-9 / MU_0
    assert moment == approx(1e13, rel=0.15)


def test_inversion_without_a_system_or_layers_says_what_it_lacks(survey):
    result = survey(INVERT)
    assert result.exit_code == 0
    assert "the prior for Baja California" in result.stderr
    assert "no comparison or export" in result.stderr
    assert xr.load_dataset("out/magnetisation.nc").sizes["layer"] == 9
    assert not Path("out/survey_edits.gpkg").exists()


def test_the_mississippi_survey(summary, data_dir):
    path = data_dir / "mag_aligned.tif"
    found = summary(f"maps '{path}' --height 5000 --inclination 63 --declination -1 --out out")
    with rasterio.open(path) as file:
        values = file.read(1, masked=True).filled(np.nan)[::-1]
        x, y = file.xy(file.height - 1, 0)
    regional, residual = (xr.load_dataarray(f"out/{n}.nc") for n in ("regional", "residual"))
    assert (regional.x[0], regional.y[0]) == approx((x, y), abs=1e-6)
    np.testing.assert_allclose(regional + residual, values, atol=1e-6)
    assert found["nodes_with_data"] == np.isfinite(values).sum()
    assert found["ridges"] > 50

    # Poisson's integral for upward continuation, at a node over 100 km from the survey's edge.
    centre = regional.sel(x=480e3, y=1250e3, method="nearest")
    kernel = 5000 / (5000**2 + (regional.y - centre.y) ** 2 + (regional.x - centre.x) ** 2) ** 1.5
    assert centre == approx(float((regional + residual).weighted(kernel).mean()), abs=8)

    # Continuing twice is continuing once.
    angles = {"inclination_deg": 63, "declination_deg": -1}
    twice = derive_maps(read_survey("out/regional.nc"), height_m=5000, **angles).grids.regional
    once = derive_maps(read_survey(path), height_m=10_000, **angles).grids.regional
    assert abs(twice - once).median() < 0.02 * once.std()
