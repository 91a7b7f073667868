"""The benchmarks of the library. Each runs in a process of its own and prints seconds as JSON."""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import mean, median

import geopandas
import numpy as np
import plain_numpy
import shapely
from ducc0 import sht

import crustmag
from crustmag._config.load import load_config
from crustmag._field.coefficients import Coefficients
from crustmag._field.harmonics import surface_field
from crustmag._project.fields import prepare_induction, read_main_field
from crustmag._project.loading import load_inputs
from crustmag._refine.responses import province_responses


def seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def side_by_side(rounds, **works):
    """The median time of each, taking turns so that all meet the same load."""
    times = [[seconds(work) for work in works.values()] for _ in range(rounds)]
    return dict(zip(works, map(median, zip(*times, strict=True)), strict=True))


def kernels(name):
    config = load_config(name)
    model, induction = load_inputs(config)[-1].model, prepare_induction(config, (16, 80))
    vis, grid = model.vis(), model.grid
    colatitudes, west = np.radians(90 - grid.latitudes), grid.longitudes[0]
    field = surface_field(read_main_field(config), colatitudes, grid.columns, west)
    plain = (vis, field, colatitudes, west, 80)
    tables = plain_numpy.legendre_tables(colatitudes, 80)

    expected = plain_numpy.forward(*plain).T
    expected = Coefficients.from_cilm(np.stack([expected.real, expected.imag]), 16).values
    np.testing.assert_allclose(induction.coefficients(vis).values, expected, atol=1e-10)

    def forward():
        induction.coefficients(vis)

    times = side_by_side(
        100,
        forward=forward,
        ducc0=lambda: sht.adjoint_synthesis_2d(map=vis[None], spin=0, lmax=80, geometry="F1"),
    )
    times |= side_by_side(
        9,
        numpy=lambda: plain_numpy.forward(*plain),
        numpy_with_tables=lambda: plain_numpy.forward(*plain, tables),
        responses=lambda: province_responses(model, induction),
    )
    return times | {"provinces": len(model.provinces)} | edits(name)


def edits(name):
    model = crustmag.load_model(name)
    provinces = model.provinces
    cratons = provinces[provinces.rocks.notna()]

    def change(province, value):
        model.set_susceptibility(province, value)
        model.score()

    def redraw(province, outline):
        model.redraw(province, outline)
        model.score()

    rounds = [[seconds(change, one, value) for one in cratons.index] for value in (0.1, 0.2, 0.3)]
    redrawn = []
    for province, outline in cratons.geometry.sample(20, random_state=0).items():
        centre = outline.representative_point()
        circles = (centre.buffer(radius) & shapely.box(-180, -90, 180, 90) for radius in (4, 5))
        redrawn.append([seconds(redraw, province, circle) for circle in circles][-1])
        model.redraw(province, centre.buffer(1e-3))
    return {
        "first_change": median(rounds[0]),
        "later_change": median(rounds[2]),
        "any_change": mean(map(mean, rounds)),
        "redraw": median(redrawn),
    }


def build(**overrides):
    """From the files to the score, after a small model has paid for the imports."""
    crustmag.load_model("default", {"grid.resolution": 2})
    return {"seconds": seconds(lambda: crustmag.load_model("default", overrides).score())}


def cells(rows):
    return build(**{"grid.resolution": 180 / int(rows)})


def polygons(count):
    globe = shapely.box(-180, -90, 180, 90)
    seeds = np.random.default_rng(0).uniform((-180, -90), (180, 90), (int(count), 2))
    tiles = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=globe))
    said = {
        "name": [f"Tile {n}" for n in range(len(tiles))],
        "class": "archean",
        "rocks": "granite",
    }
    outlines = shapely.intersection(tiles, globe)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tiles.gpkg")
        geopandas.GeoDataFrame(said, geometry=outlines, crs=4326).to_file(path)
        return build(geology=path, provinces=[])


if __name__ == "__main__":
    warnings.simplefilter("ignore", crustmag.InputWarning)
    case = {"kernels": kernels, "cells": cells, "polygons": polygons}[sys.argv[1]]
    print(json.dumps(case(sys.argv[2])))
