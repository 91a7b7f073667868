import subprocess
import sys

import numpy as np
import pytest
import shapely
from small_world import write_polygons

import crustmag
from crustmag._base.bundle import ROOT

COARSE = {"grid.resolution": 2}


@pytest.fixture
def model():
    return crustmag.load_model("default", COARSE)


def assert_same(edited, overrides):
    fresh = crustmag.load_model("default", COARSE | overrides)
    np.testing.assert_allclose(edited.coefficients.coeffs, fresh.coefficients.coeffs, atol=1e-9)
    np.testing.assert_allclose(edited.vis, fresh.vis, atol=1e-9)
    assert edited.score().misfit == pytest.approx(fresh.score().misfit)


def test_importing_the_package_loads_no_heavy_library():
    probe = "import sys, crustmag; print({'numpy', 'pydantic', 'click'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


def test_the_steps_agree_with_the_model(model):
    coefficients = crustmag.forward(model.vis)
    np.testing.assert_allclose(coefficients.coeffs, model.coefficients.coeffs, atol=1e-12)
    expected = pytest.approx(model.score().correlation)
    assert crustmag.score(coefficients).correlation == expected
    other_form = coefficients.convert(normalization="4pi", csphase=-1).change_ref(r0=6.5e6)
    assert crustmag.score(other_form).misfit == pytest.approx(model.score().misfit)

    field = model.field
    area = np.cos(np.radians(field.lat))
    pairs = [("observed", "predicted"), ("observed", "observed"), ("predicted", "predicted")]
    shared, *powers = (float((area * field[a] * field[b]).sum()) for a, b in pairs)
    assert shared / np.sqrt(np.prod(powers)) == pytest.approx(model.score().correlation, abs=1e-3)


@pytest.mark.parametrize("kind", ["archean", "phanerozoic", "oceanic"])
def test_a_changed_susceptibility_equals_a_fresh_model(model, kind):
    provinces = model.provinces
    name, before = provinces.index[provinces["class"] == kind][0], model.score()
    for value in (0.2, 0.0, 0.07):
        model.set_susceptibility(name.upper(), value)
    assert model.score() != before
    assert_same(model, {f"susceptibility.provinces.{name}": 0.07})


@pytest.mark.parametrize("method", ["area", "centre"])
def test_a_redrawn_edit_equals_a_fresh_model(tmp_path, method):
    model = crustmag.load_model("default", COARSE | {"grid.method": method})
    across = shapely.Polygon([(170.2, 40.3), (-165.1, 45.7), (-170.4, 61.2)])
    block = shapely.box(160.5, 35.5, 175.5, 50.5)
    model.redraw(
        "Terrane", shapely.box(10.5, 0.5, 25.5, 9.5), crust_class="archean", rocks=["basalt"]
    )
    model.set_susceptibility("Terrane", 0.3)
    model.set_susceptibility("Terrane", 0.2)
    model.redraw("Block", block, vis=2)
    model.redraw("Terrane", across)
    model.set_susceptibility("Terrane", 0.1)
    terrane = {"name": "Terrane", "class": "archean", "susceptibility": 0.1}
    edits = write_polygons(
        tmp_path / "e.geojson", (terrane, across), ({"name": "Block", "vis": 2}, block)
    )
    assert_same(model, {"edits": edits, "grid.method": method})


def test_a_refused_edit_changes_nothing(model):
    before, box = model.score(), shapely.box(0, 0, 5, 5)
    model.redraw("Fixed", box, vis=1)
    model.redraw("Fixed", shapely.box(0, 0, 1e-6, 1e-6))
    for message, attempt in {
        'Did you mean "granite"': lambda: model.redraw("A", box, rocks="granit"),
        "changes nothing": lambda: model.redraw("A", box),
        "must be a polygon": lambda: model.redraw("A", shapely.Point(0, 0), vis=1),
        'named "Atlantis"': lambda: model.set_susceptibility("Atlantis", 0.1),
        "zero or more": lambda: model.set_susceptibility("Fixed", -1),
    }.items():
        with pytest.raises(crustmag.InputError, match=message):
            attempt()
    assert model.score().misfit == pytest.approx(before.misfit)
    assert "A" not in model.provinces.index


def test_a_regional_grid_needs_a_fill(model):
    africa = model.vis.sel(lon=slice(-20, 50), lat=slice(-40, 40))
    with pytest.raises(crustmag.InputError, match="has no data on"):
        crustmag.forward(africa)
    padded = africa.reindex_like(model.vis, fill_value=0.0)
    expected = crustmag.forward(padded).coeffs
    np.testing.assert_allclose(crustmag.forward(africa, fill=0).coeffs, expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore::crustmag.InputWarning")
def test_the_world_model_of_provinces(data_dir):
    model = crustmag.load_model("provinces")
    assert model.score().correlation >= 0.27
    provinces = model.provinces
    assert provinces.index.is_unique
    assert (provinces["class"] == "plateau").sum() > 100
    assert model.vis.min() > 0


def test_the_example_in_the_manual_runs(capsys):
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    exec(manual.split("```python")[1].split("```")[0], {})
    first, correlation, _ = capsys.readouterr().out.splitlines()
    assert first.startswith("Scores(misfit=")
    assert 0 < float(correlation) < 1
