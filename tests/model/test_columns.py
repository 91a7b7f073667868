"""The VIS of each class under a crust of 10, 12 and 8 km."""

import pytest
import shapely
from small_world import OCEAN_VIS, small_config, vis_at, write_crust, write_polygons

import crustmag
from crustmag._config.load import load_config
from crustmag._model.tables import read_recipe, read_tables
from crustmag._sources.columns import ROCK_KEY, max_susceptibility

pytestmark = pytest.mark.filterwarnings("ignore:.*polygons overlap")

BOX = shapely.box(0, 0, 20, 20)
GABON = (
    "granodiorite; migmatite gneiss; granitoid; basalt; rhyolite; quartzite; banded iron formation;"
    "granitoid gneiss; granodiorite; mafic volcanic rock; banded iron formation; granitoid gneiss"
)
FACTORS = {"factors": {"archean": 0.5, "post_archean": 0.4, "arc": 0.3}}


def land(tmp_path, said, **files):
    return small_config(tmp_path, ({"name": "Land", **said}, BOX), **files) | FACTORS


def test_the_gabon_craton_of_the_paper(tmp_path):
    overrides = small_config(tmp_path, ({"name": "Gabon", "class": "archean", "rocks": GABON}, BOX))
    assert vis_at(overrides) == pytest.approx(0.55 * 0.09095 * (10 + 1.2 * 20))


def test_the_built_in_table_lists_the_same_rocks_for_gabon():
    config = load_config("provinces")
    tables = read_tables(config)
    (gabon,) = (rule.description for rule in tables.rules if rule.name == "Gabon Craton")
    rocks = {ROCK_KEY + rock: value for rock, value in tables.rocks.items()}
    assert max_susceptibility(gabon, rocks, read_recipe(config)) == pytest.approx(0.09095)


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({"class": "archean", "rocks": "granite"}, 0.5 * 0.05 * (10 + 1.2 * 20)),
        ({"class": "early_proterozoic", "rocks": "granite"}, 0.4 * 0.05 * (10 + 1.6 * 20)),
        ({"class": "Mid Proterozoic", "susceptibility": 0.02}, 0.4 * 0.02 * (10 + 1.6 * 20)),
        ({"class": "late_proterozoic", "rocks": "gabbro;gabbro;schist"}, 0.4 * 0.061 * 42),
        ({"class": "phanerozoic"}, 0.01 * 10 + 0.016 * 20),
        (
            {"class": "phanerozoic", "basement": "archean", "basement_rocks": "granite"},
            0.01 * 10 + 0.5 * 0.05 * 1.2 * 20,
        ),
        ({"class": "arc"}, 0.3 * (0.056 * 10 + 0.0127 * 20)),
        ({"class": "oceanic"}, OCEAN_VIS),
        ({"class": "plateau"}, 0.4 * (0.18 * 10 + 0.09 * 12 + 0.018 * 8)),
        ({"vis": 1.25}, 1.25),
    ],
)
def test_each_class(tmp_path, said, expected):
    assert vis_at(land(tmp_path, said)) == pytest.approx(expected)


def test_every_number_is_configuration(tmp_path):
    changes = {
        "lower_crust.archean": 2,
        "susceptibility.rocks.Granite": 0.1,
        "multipliers.land": 3,
        "scale": 0.5,
    }
    overrides = land(tmp_path, {"class": "archean", "rocks": "granite"}) | changes
    assert vis_at(overrides) == pytest.approx(0.5 * 3 * 0.5 * 0.1 * (10 + 2 * 20))
    assert vis_at(overrides | {"oceanic.layer3_km": 1}, lon=-91) == pytest.approx(
        0.5 * (0.066 * 2.11 + 0.049)
    )


@pytest.mark.parametrize(
    ("strata", "column"),
    [
        ("Land,4,basalt", 0.18 * 4 + 0.05 * (6 + 1.2 * 20)),
        ("Land,4,basalt\nLand,11,schist", 0.18 * 4 + 0.003 * 11 + 0.05 * 1.2 * 15),
        ("Land,50,basalt", 0.18 * 30),
    ],
)
def test_strata_replace_the_crust_from_the_top_down(tmp_path, strata, column):
    table = f"province,thickness_km,rocks\n{strata}\n"
    overrides = land(tmp_path, {"class": "archean", "rocks": "granite"}, stratigraphy=table)
    assert vis_at(overrides) == pytest.approx(0.5 * column)


def test_a_basement_layer_counts_only_under_phanerozoic_cover(tmp_path):
    craton = ({"name": "Deep", "rocks": "granite"}, shapely.box(10, 0, 40, 20))
    overrides = land(tmp_path, {"class": "phanerozoic"})
    overrides["basement"] = write_polygons(tmp_path / "basement.geojson", craton)
    vis = crustmag.load_model("default", overrides).vis.sel(lat=11, lon=[5, 15, 25])
    assert vis.to_numpy() == pytest.approx([0.42, 0.1 + 0.5 * 0.05 * 1.2 * 20, OCEAN_VIS])


def test_a_plateau_counts_only_on_oceanic_crust(tmp_path):
    overrides = land(tmp_path, {"class": "phanerozoic"})
    plateau = ({"name": "Rise"}, shapely.box(10, 0, 40, 20))
    overrides["plateaus"] = write_polygons(tmp_path / "plateaus.geojson", plateau)
    model = crustmag.load_model("default", overrides)
    assert model.vis.sel(lat=11, lon=[15, 25]).to_numpy() == pytest.approx([0.42, 0.4 * 3.024])
    assert model.provinces.geometry["Rise"].bounds == (20, 0, 40, 20)


def test_edits_are_painted_in_order_and_take_the_class_beneath(tmp_path):
    edits = [
        ({"name": "First", "rocks": "basalt"}, shapely.box(4, 0, 20, 20)),
        ({"name": "Second", "vis": 3}, shapely.box(10, 0, 20, 20)),
        ({"name": "land"}, shapely.box(20, 0, 30, 20)),
    ]
    overrides = land(tmp_path, {"class": "archean", "rocks": "granite"})
    overrides["edits"] = write_polygons(tmp_path / "edits.geojson", *edits)
    vis = crustmag.load_model("default", overrides).vis.sel(lat=11, lon=[1, 5, 15, 25])
    assert vis.to_numpy() == pytest.approx([0.85, 0.5 * 0.18 * 34, 3, 0.85])


def test_the_province_table_chooses_a_thickness_model(tmp_path):
    table = "name,class,rocks,thickness\nLand,archean,granite,thin\n"
    overrides = land(tmp_path, {}, provinces=table)
    overrides["thickness_models"] = {"thin": write_crust(tmp_path / "thin.nc", 5, 5, 5)}
    assert vis_at(overrides) == pytest.approx(0.5 * 0.05 * (5 + 1.2 * 10))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,class,rocks\nLand,archean,granodirite\n", r'row 2 \(Land\).*mean "granodiorite"'),
        ("name,class\nLand,arc\nLnad,arc\n", r'row 3 \(Lnad\): matches no polygon.*"Land"'),
        ("name,class\nOcean,oceanic\n", r"geology.geojson, feature \d \(Land\): has no class"),
    ],
)
def test_faults_name_the_file_the_place_and_the_cure(tmp_path, table, message):
    with pytest.raises(crustmag.InputError, match=message):
        vis_at(land(tmp_path, {}, provinces=table))


def test_a_regional_thickness_model_gets_one_error_whose_advice_works(tmp_path):
    rows = "".join(f"{x} {y} 5 10\n" for x in range(-5, 30, 5) for y in range(-5, 30, 5))
    (tmp_path / "local.txt").write_text(f"lon lat upper lower\n{rows}")
    rocks = {"class": "archean", "rocks": "granite"}
    far = [({"name": f"Far {x}", **rocks}, shapely.box(x, 0, x + 10, 20)) for x in (60, 80, 100)]
    table = "name,thickness\nLand,local\n"
    polygons, local = [({"name": "Land", **rocks}, BOX), *far], str(tmp_path / "local.txt")
    with pytest.raises(crustmag.InputError, match=r"2 more .* under `thickness_models`") as caught:
        vis_at(small_config(tmp_path, *polygons) | {"thickness": local})
    assert len(caught.value.problems) == 1
    advised = small_config(tmp_path, *polygons, provinces=table) | FACTORS
    vis = vis_at(advised | {"thickness_models": {"local": local}})
    assert vis == pytest.approx(0.5 * 0.05 * (5 + 1.2 * 10))
