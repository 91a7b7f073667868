"""No-data marks, spikes and units in a survey, and the units of what is written."""

from contextlib import nullcontext

import numpy as np
import pytest
import xarray as xr
from survey.fields import dipole, grid

from crustmag._base.errors import InputError, InputWarning
from crustmag.survey import read_survey
from crustmag.survey._files.grids import write_grids

pytestmark = pytest.mark.filterwarnings("error::crustmag._base.errors.InputWarning")

NODES = 200.0 * np.arange(-60, 60)


def anomaly(depth_m=3000.0, inclination=60):
    moment = depth_m**3  # about 200 nT at the peak
    return grid(lambda x, y: dipole(x, y, depth_m, moment, inclination, 0), NODES, NODES).rename(
        "z"
    )


@pytest.fixture
def read(tmp_path):
    def read(values, **options):
        values.to_netcdf(tmp_path / "a.nc")
        return read_survey(tmp_path / "a.nc", **options)

    return read


@pytest.mark.parametrize("mark", [-999.25, -9999.99, -88888, 32767, 1e6, -1e32, 1.70141e38, -54321])
def test_a_no_data_mark_is_refused_or_masked(read, mark):
    marked = anomaly().where(anomaly().x > NODES[9], mark)
    with pytest.raises(InputError, match=r"1,200 cells hold .* no-data mark.*--mask-beyond"):
        read(marked)
    masked = read(marked, mask_beyond=900)
    np.testing.assert_array_equal(masked, anomaly().where(anomaly().x > NODES[9]))


@pytest.mark.parametrize(
    ("nodes", "value", "count"),
    [((7, 9), -2500, 1), ((slice(3), slice(4)), 999, 12), ((slice(2, None, 5),) * 2, 4e3, 576)],
    ids=["lone", "corner", "many"],
)
def test_spikes_are_reported_with_a_level_that_masks_them_alone(read, nodes, value, count):
    spiky = anomaly()
    spiky[nodes] += value
    with pytest.warns(InputWarning, match=f"has spikes.* {count} nodes lie beyond") as caught:
        read(spiky)
    level = float(str(caught[0].message).split()[-1].rstrip("."))
    np.testing.assert_array_equal(read(spiky, mask_beyond=level).isnull(), spiky != anomaly())


@pytest.mark.parametrize("inclination", [0, 45, 90])
@pytest.mark.parametrize("depth_m", [1100, 2500])
def test_a_compact_body_in_noise_is_no_spike(read, depth_m, inclination):
    noise = np.random.default_rng(0).normal(size=(NODES.size, NODES.size))
    assert read(anomaly(depth_m, inclination) + noise).notnull().all()


def test_the_spikes_of_a_real_survey(data_dir):
    with pytest.warns(InputWarning, match="-12,772 nT"):
        whole = read_survey(data_dir / "mag_aligned.tif")
    masked = read_survey(data_dir / "mag_aligned.tif", mask_beyond=2500)
    assert whole.count() - masked.count() == 93


def test_the_command_masks(summary, refusal):
    anomaly().where(anomaly().y < NODES[-2], -9999.9).to_netcdf("a.nc")
    maps = "maps a.nc --height 500 --inclination 60 --declination 0 --out out"
    assert "no-data mark" in refusal(maps)
    assert "--mask-beyond" in refusal(f"{maps} --mask-beyond -5")
    assert summary(f"{maps} --mask-beyond 5000")["nodes_in_gaps"] == 2 * NODES.size


@pytest.mark.parametrize(
    ("attributes", "scale"),
    [({"units": "gammas"}, 1), ({"units": "pT"}, 1e3), ({"long_name": "TMI in µT"}, 1e-3)],
)
def test_units(read, attributes, scale):
    in_prose = "long_name" in attributes
    with pytest.warns(InputWarning, match="converted from µT") if in_prose else nullcontext():
        np.testing.assert_allclose(read((scale * anomaly()).assign_attrs(attributes)), anomaly())


def test_depths_given_as_the_elevation(read):
    floor = (3000 + anomaly()).assign_attrs(positive="down")
    with pytest.warns(InputWarning, match="count down from sea level"):
        np.testing.assert_array_equal(read(floor, quantity="elevation"), -floor)
    np.testing.assert_array_equal(read((-floor).rename("depth"), quantity="elevation"), -floor)


def test_written_units_are_those_of_cf(tmp_path):
    said = {"vis": "SI km", "susceptibility": "SI", "gradient": "nT/m"}
    grids = xr.Dataset({name: anomaly().assign_attrs(units=said[name]) for name in said})
    write_grids(tmp_path / "a.nc", grids)
    assert [one.units for one in xr.load_dataset(tmp_path / "a.nc").values()] == ["km", "1", "nT/m"]
    assert grids.vis.units == "SI km"
