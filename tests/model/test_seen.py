"""What has seen the observed field says so, and earns no held-out credit."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from small_world import small_config, write_crust, write_polygons

import crustmag
from crustmag import InputWarning
from crustmag._base.seen import Seen, Use
from crustmag._config.load import load_config
from crustmag._io.gauss.read import read_coefficients
from crustmag._model.model import inputs_of
from crustmag._model.scoring import score_record
from crustmag._runs.field import write_coefficients, write_missing_vis
from crustmag._runs.vis import write_vis

COARSE = {"grid.resolution": 2}
BODY = shapely.box(14, 2, 24, 8)


@pytest.fixture(scope="module")
def earth():
    return crustmag.load_model("earth", COARSE)


@pytest.fixture(scope="module")
def calibration(earth):
    return crustmag.calibrate(earth)


def held_out(result):
    return result.scores.correlation_held_out, result.scores.correlation_regions_held_out


WORDS = st.text("abcXYZ.-_ 19", min_size=1).map(lambda text: " ".join(f"x{text}".split()))
BANDS = st.none() | st.tuples(st.integers(1, 99), st.integers(100, 800))


@given(st.lists(st.builds(Use, st.sampled_from(["fitted", "inverted"]), st.none() | WORDS, BANDS)))
def test_the_record_is_read_as_it_was_written(uses):
    assert Seen.parse(str(Seen.of(uses))) == Seen.of(uses)


@pytest.mark.parametrize(
    ("text", "use"),
    [
        ("proposed from MF7, degrees 16-133 (0a1b2c)", Use("proposed", "MF7", (16, 133))),
        ("fitted to MF7 (0a1b2c)", Use("fitted", "MF7")),
        ("chosen by misfit", Use("chosen by misfit")),
    ],
)
def test_released_and_hand_written_marks_are_read(text, use):
    assert Seen.parse(text).uses == (use,)


def test_a_calibrated_model_s_results_stay_labelled_in_memory(earth):
    assert earth.score().seen == "calibrated from MF7, degrees 16-80"
    for coefficients in (earth.coefficients, crustmag.forward(earth.vis)):
        scores = crustmag.score(coefficients)
        assert (scores.tuned, scores.correlation_held_out) == ("calibrated", None)
    assert crustmag.score(crustmag.forward(earth.missing_vis)).tuned == "adopted"
    assert crustmag.score(crustmag.load_model("default", COARSE).coefficients).tuned is None


def test_they_stay_labelled_in_every_format(earth, tmp_path):
    files = [tmp_path / f"vis.{suffix}" for suffix in ("nc", "tif", "asc")]
    write_vis(inputs_of(earth), *files)
    earth.vis.to_netcdf(tmp_path / "xarray.nc")
    for file in (*files, tmp_path / "xarray.nc"):
        scores = crustmag.load_model("default", COARSE | {"vis": file}).score()
        assert (scores.tuned, scores.correlation_held_out) == ("calibrated", None), file.name
    write_coefficients(inputs_of(earth), tmp_path / "model.shc", tmp_path / "share.npy")
    assert crustmag.score(tmp_path / "model.shc").seen == earth.score().seen


def test_a_released_coefficient_file_keeps_its_label(tmp_path):
    note = "# This model is partly adopted, so its scores are in sample.\n"
    (tmp_path / "old.shc").write_text(f"{note}1 1 1 1 1\n2005.0\n1 0 1.0\n1 1 2.0\n1 -1 3.0\n")
    assert read_coefficients(tmp_path / "old.shc").seen.label == "adopted"


@pytest.mark.parametrize("suffix", ["nc", "tif"])
def test_an_added_grid_from_the_data_earns_no_held_out_credit(earth, calibration, tmp_path, suffix):
    write_missing_vis(inputs_of(earth), tmp_path / "added.nc", tmp_path / "added.tif")
    added = {"extra_vis": tmp_path / f"added.{suffix}", "fit.parameters+": "scales.extra_vis"}
    with pytest.warns(InputWarning, match="leave out 1 grid"):
        leaky = crustmag.calibrate(earth.with_settings(added))
    assert leaky.scores.correlation > 0.8
    assert held_out(leaky) == pytest.approx(held_out(calibration), abs=1e-9)


def test_a_grid_of_unknown_origin_earns_a_warning_and_can_be_marked(earth, calibration, tmp_path):
    earth.missing_vis.drop_attrs(deep=False).to_netcdf(tmp_path / "bare.nc")
    bare = earth.with_settings({"extra_vis": {"path": tmp_path / "bare.nc", "units": "SI km"}})
    with pytest.warns(InputWarning, match="starts from 1 grid that may have seen"):
        crustmag.calibrate(bare)
    with pytest.warns(InputWarning, match="leave out 1 config key"):
        marked = crustmag.calibrate(bare.with_settings({"derived": "extra_vis"}))
    assert held_out(marked) == pytest.approx(held_out(calibration), abs=1e-9)


def test_a_thickness_chosen_by_the_data_earns_no_held_out_credit(earth, tmp_path):
    start = earth.with_settings({"thickness_models": {"thick": write_crust(tmp_path / "c.nc", 30)}})
    names = start.provinces.query("`class` == 'archean'").index[:5]

    def chosen(mark):
        rows = "".join(f'"{name}",thick,{mark}\n' for name in names)
        (table := tmp_path / f"{len(mark)}.csv").write_text(f"name,thickness,derived\n{rows}")
        return start.with_settings({"provinces+": table})

    plain = held_out(crustmag.calibrate(start))
    with pytest.warns(InputWarning, match="starts from 5 thickness choices that may have seen"):
        assert held_out(crustmag.calibrate(chosen(""))) != pytest.approx(plain, abs=1e-4)
    with pytest.warns(InputWarning, match="leave out 5 thickness choices"):
        assert held_out(crustmag.calibrate(chosen("chosen by misfit"))) == pytest.approx(plain)
    with pytest.warns(InputWarning):
        fit = crustmag.fit(chosen("chosen by misfit").with_settings({"fit.by": "class"}))
        again = crustmag.fit(fit.model)
    assert held_out(again) == pytest.approx(held_out(fit), abs=1e-4)


@pytest.mark.parametrize(("top", "unseen"), [(80, [81, 89]), (85, [86, 89]), (133, None)])
def test_no_degree_that_an_edit_has_seen_is_called_unseen(earth, tmp_path, top, unseen):
    body = {"name": "Body", "add_vis": 1, "derived": f"proposed from MF7, degrees 16-{top}"}
    edited = earth.with_settings({"edits": write_polygons(tmp_path / "e.json", (body, BODY))})
    assert (score_record(inputs_of(edited))["unseen_degrees"] or {}).get("degrees") == unseen


@pytest.mark.parametrize(
    "other", [{"degrees.max": 60}, {"degrees.min": 17}, {"scoring.altitude_km": 5}]
)
def test_a_held_out_score_is_absent_for_other_data(earth, other):
    scores = earth.with_settings(other).score()
    assert (scores.tuned, scores.correlation_regions_held_out) == ("calibrated", None)
    assert scores.correlation_held_out is None


def test_a_held_out_score_is_marked_as_older_after_any_change(earth, tmp_path):
    assert earth.score().changed_since_tuning is False
    sliver = write_polygons(tmp_path / "e.json", ({"vis": 1}, shapely.box(0, 0, 0.1, 0.1)))
    name = earth.provinces.query("`class` == 'archean'").index[0]
    for other in ({"scale": 3}, {"edits": sliver}, {"multipliers": {name: 1.01}}):
        assert earth.with_settings(other).score().changed_since_tuning, other
    edited = earth.with_settings({})
    edited.redraw("Body", BODY, vis=20)
    assert edited.score().changed_since_tuning


def test_on_the_grid_that_was_tested_a_moved_outline_counts_as_a_change(tmp_path):
    def world(east):
        craton = {"name": "Craton", "class": "archean", "rocks": "granite"}
        return small_config(tmp_path, (craton, shapely.box(0, 0, east, 20)))

    with pytest.warns(InputWarning, match="overlap"):
        result = crustmag.calibrate(crustmag.load_model("default", world(20)))
        (config,) = crustmag.save(result, tmp_path)
        assert crustmag.load_model(config).score().changed_since_tuning is False
        world(20.01)
        assert crustmag.load_model(config).score().changed_since_tuning


def test_released_tests_inherit_nothing_from_the_config_that_they_extend(tmp_path):
    tests = "kind: fitted, max_degree: 80, correlation: 0.6, correlation_held_out: 0.5"
    text = f"extends: earth\ntests: {{{tests}, correlation_regions_held_out: 0.4}}\n"
    (tmp_path / "config.yaml").write_text(text)
    assert load_config(tmp_path).tests.checksum is None


@pytest.mark.parametrize("study", [crustmag.calibrate, crustmag.fit])
def test_a_tuned_model_sees_edits_in_memory_and_is_saved_with_them(earth, tmp_path, study):
    model = earth.with_settings({"fit.by": "class"})
    model.redraw("Body", BODY, add_vis=3)
    before = model.score()
    with pytest.warns(InputWarning, match="starts from 1 edit"):
        result = study(model)
    assert model.score() == before
    assert "Body" in result.model.provinces.index
    assert f"regions held out{result.scores.correlation_regions_held_out:14.3f}" in repr(result)
    again = crustmag.load_model(crustmag.save(result, tmp_path)[0])
    np.testing.assert_allclose(again.vis, result.model.vis, atol=1e-9)
    assert again.score().changed_since_tuning is False
    assert len(crustmag.plot(result).axes) == 2


def test_a_uniform_world_has_nothing_to_fit(tmp_path):
    with pytest.raises(crustmag.InputError, match="makes no field"):
        crustmag.fit(crustmag.load_model("default", small_config(tmp_path)))
