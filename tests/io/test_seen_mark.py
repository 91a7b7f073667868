"""The record of what has seen the observed field survives in files."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray

from crustmag._base.seen import SEEN_KEY, Seen, Use
from crustmag._field.coefficients import Coefficients
from crustmag._io.gauss.read import read_coefficients
from crustmag._io.gauss.write import write_shc
from crustmag._io.grids.read import normalise_grid, read_grid
from crustmag._io.grids.vectors import read_vector_grid
from crustmag._io.grids.write import GridVariable, write_esri_ascii, write_geotiff, write_netcdf

SEEN = Seen((Use("fitted", "Ørsted <&> 模型.shc", (16, 80)), Use("inverted", "MF7", (16, 50))))
VIS = GridVariable(np.random.default_rng(0).random((18, 36)), "VIS", "SI km")


def write_nc(path, variable, **options):
    write_netcdf(path, {"vis": variable}, title="Test", **options)


@pytest.mark.parametrize("write", [write_nc, write_geotiff, write_esri_ascii])
def test_a_grid_keeps_its_mark_until_it_is_replaced(tmp_path, write):
    write(path := tmp_path / "a.grd", VIS, seen=SEEN)
    assert Seen.parse(read_grid(path, quantity="vis").attrs[SEEN_KEY]) == SEEN
    write(path, VIS)
    assert SEEN_KEY not in read_grid(path, quantity="vis").attrs


def test_the_mark_survives_xarray(tmp_path):
    write_nc(tmp_path / "a.nc", VIS, seen=SEEN)
    whole = xarray.load_dataset(tmp_path / "a.nc")
    assert normalise_grid(whole.vis, quantity="vis").attrs[SEEN_KEY] == str(SEEN)
    whole.vis.to_netcdf(tmp_path / "variable.nc")
    del whole.vis.attrs[SEEN_KEY]
    whole.to_netcdf(tmp_path / "global.nc")
    for name in ("variable.nc", "global.nc"):
        assert read_grid(tmp_path / name, quantity="vis").attrs[SEEN_KEY] == str(SEEN)


def test_a_vector_grid_keeps_its_mark(tmp_path):
    parts = {way: GridVariable(VIS.values, way, "A") for way in ("north", "east", "down")}
    write_netcdf(tmp_path / "a.nc", parts, title="Test", seen=SEEN)
    assert {grid.attrs[SEEN_KEY] for grid in read_vector_grid(tmp_path / "a.nc")} == {str(SEEN)}


def test_coefficients_keep_their_mark(tmp_path):
    write_shc(tmp_path / "a.shc", Coefficients(np.ones(15), 1, 3), epoch=2020, seen=SEEN)
    write_shc(tmp_path / "b.shc", read_coefficients(tmp_path / "a.shc").band(2, 3), epoch=2020)
    assert read_coefficients(tmp_path / "b.shc").seen == SEEN


def test_threads_may_read_and_write_netcdf(tmp_path):
    def round_trip(number):
        write_nc(tmp_path / f"{number}.nc", VIS)
        return read_grid(tmp_path / f"{number}.nc", quantity="vis").to_numpy()

    environment = dict(os.environ)
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(one, VIS.values) for one in pool.map(round_trip, range(24)))
    assert dict(os.environ) == environment
