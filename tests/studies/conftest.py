import warnings

import pytest
import shapely
from small_world import small_config, write_crust, write_polygons

import crustmag

LAND = {
    "Shield": ((10, -10, 40, 22), {"class": "archean", "rocks": "granite; basalt", "type": "old"}),
    "Belt": ((-100, 30, -70, 60), {"class": "early_proterozoic", "rocks": "gneiss", "type": "mid"}),
    "Andes": ((-75, -40, -60, 0), {"class": "arc"}),
    "Alps": ((4, 40, 40, 50), {"class": "phanerozoic"}),
}


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Inputs that a test may name: a thin crust, and two files of edits with one name."""
    folder = tmp_path_factory.mktemp("studies")
    write_crust(folder / "thin.nc", 5, 5, 5)
    for name, more in (("drawn", {}), ("derived", {"derived": "proposed from MF7, degrees 16-30"})):
        (folder / name).mkdir()
        body = {"name": "Body", "add_vis": 1} | more, shapely.box(12, 0, 24, 8)
        write_polygons(folder / name / "body.geojson", body)
    return folder


@pytest.fixture(scope="session")
def loaded(folder):
    land = [({"name": name} | more, shapely.box(*box)) for name, (box, more) in LAND.items()]
    keys = small_config(folder, *land) | {"grid.resolution": 3, "degrees.max": 30}
    with warnings.catch_warnings(action="ignore", category=crustmag.InputWarning):
        return crustmag.load_model("default", keys)


@pytest.fixture
def model(loaded):
    """A model of four provinces in an ocean, which a test may edit."""
    return loaded.with_settings({})
