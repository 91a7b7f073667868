"""An ensemble in memory, against plain models with its members' values."""

import json

import numpy as np
import pytest
import shapely
import xarray
from PIL import Image

import crustmag
from crustmag._base.seen import SEEN_KEY

pytestmark = pytest.mark.filterwarnings("ignore::crustmag.InputWarning")

RANGES = {
    "susceptibility.provinces.Alps": np.array([0.01, 0.05]),
    "susceptibility.rocks.*": {"times": [0.5, 2]},
}


def test_it_gives_the_spread_of_its_members_with_an_edit_made_in_memory(model):
    model.redraw("Body", shapely.box(100, 0, 130, 30), crust_class="archean", rocks="gabbro")
    found = crustmag.ensemble(model, RANGES, members=np.int64(7), seed=5)
    members = found.members
    assert members["susceptibility.rocks.basalt"].between(0.09, 0.36).all()
    assert members["susceptibility.rocks.gabbro"].nunique() == 7
    models = [model.with_settings(row) for row in members.filter(like="susc").to_dict("records")]
    assert members.misfit.tolist() == pytest.approx([one.score().misfit for one in models])
    grids = [m.vis for m in models], [m.field.predicted for m in models]
    for spread, each in zip((found.vis, found.field), grids, strict=True):
        np.testing.assert_allclose(spread["mean"], np.mean(each, axis=0), atol=1e-10)
        np.testing.assert_allclose(spread["std"], np.std(each, axis=0, ddof=1), atol=1e-10)
    assert members[:3].equals(crustmag.ensemble(model, RANGES, members=3, seed=5).members)
    assert "7 members" in repr(found)


def test_that_of_a_model_that_has_seen_the_data_says_so_in_every_file(model, folder, tmp_path):
    model = model.with_settings({"edits": folder / "derived/body.geojson"})
    found = crustmag.ensemble(model, {"scale": [1, 1]}, members=2)  # All agree, and can be drawn.
    assert all(path.stat().st_size for path in crustmag.save(found, tmp_path))
    with Image.open(tmp_path / "spread.png") as image:
        assert len(image.convert("RGB").getcolors(10**6)) > 200
    assert found.members.tuned.tolist() == ["adopted"] * 2
    assert (tmp_path / "members.csv").read_text().endswith(",adopted\n")
    assert json.loads((tmp_path / "summary.json").read_text())["tuned"] == "adopted"
    for grids in (found.vis, xarray.load_dataset(tmp_path / "vis_spread.nc")):
        assert "proposed from MF7" in grids.attrs[SEEN_KEY]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"members": 1}, "members is 1"),
        ({"ranges": [0, 1]}, "dictionary"),
        ({"ranges": {"epoch": [2000, 2010]}}, "is no susceptibility"),
    ],
)
def test_wrong_arguments_get_a_plain_error(model, arguments, message):
    with pytest.raises(crustmag.InputError, match=message):
        crustmag.ensemble(model, **arguments)
