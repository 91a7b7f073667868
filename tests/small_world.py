"""Small inputs whose results can be worked out by hand."""

import json
import subprocess
import sys

import numpy as np
import shapely
import xarray

import crustmag

UPPER, MIDDLE, LOWER = 10.0, 12.0, 8.0
OCEAN_VIS = 0.066 * 2.11 + 0.049 * 4.97
GLOBE = ({"name": "Ocean", "class": "oceanic"}, shapely.box(-180, -90, 180, 90))


def write_polygons(path, *features):
    """Each feature is its attributes and its outline."""
    rows = [
        {"type": "Feature", "properties": said, "geometry": shapely.geometry.mapping(outline)}
        for said, outline in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


def write_crust(path, upper=UPPER, middle=MIDDLE, lower=LOWER):
    """A crust on 10° cells, of the same thickness everywhere unless arrays are given."""
    axes = {"lat": np.arange(-85, 90, 10.0), "lon": np.arange(-175, 180, 10.0)}
    layers = {"upper": upper, "middle": middle, "lower": lower}
    grids = {
        name: (("lat", "lon"), np.ones((18, 36)) * km, {"units": "km"})
        for name, km in layers.items()
    }
    xarray.Dataset(grids, axes).to_netcdf(path)
    return path


def small_config(folder, *features, **files):
    """Overrides for these polygons in an ocean. Each of `files` is a table's key and its text."""
    overrides = {
        "grid.resolution": 2,
        "geology": write_polygons(folder / "geology.geojson", GLOBE, *features),
        "thickness": write_crust(folder / "crust.nc"),
        "provinces": [],
    }
    for key, text in files.items():
        overrides[key] = folder / f"{key}.csv"
        overrides[key].write_text(text, encoding="utf-8")
    return overrides


def vis_at(overrides, lon=11, lat=11):
    return float(crustmag.load_model("default", overrides).vis.sel(lon=lon, lat=lat))


def command(*arguments, cwd=None, env=None):
    """Run crustmag in a process of its own."""
    line = [sys.executable, "-m", "crustmag", *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, env=env, capture_output=True, text=True, check=False)
