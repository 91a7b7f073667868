"""The table of provinces in memory, against plain models with its suggestions."""

import numpy as np
import pytest
import shapely
from small_world import OCEAN_VIS

import crustmag

pytestmark = pytest.mark.filterwarnings("ignore::crustmag.InputWarning")


def test_the_table_holds_means_suggestions_and_the_better_thickness(model, folder):
    model = model.with_settings({"thickness_models": [folder / "thin.nc"]})
    table, base = crustmag.diagnose(model).table, model.score().misfit
    assert table.area_km2.sum() == pytest.approx(4 * np.pi * 6371.2**2)
    assert table.mean_vis[["Ocean", "Alps"]].tolist() == pytest.approx([OCEAN_VIS, 0.42])
    assert table.geometry["Alps"].equals(shapely.box(4, 40, 40, 50))
    for name, row in table.iterrows():
        changed = model.with_settings({f"multipliers.{name}": row.suggested_multiplier})
        assert base - changed.score().misfit == pytest.approx(row.misfit_removed)
    row = table.loc["Belt"]
    # The thin crust gives 5 + 1.6 × 10, which is half of 10 + 1.6 × 20.
    thinner = model.with_settings({"multipliers.Belt": 0.5}).score()
    assert thinner.misfit - base == pytest.approx(row["misfit_change_thin.nc"])
    assert (row.best_thickness_model == "thin.nc") == (thinner.misfit < base)


def test_it_sees_edits_made_in_memory_and_keeps_a_hidden_province(model, tmp_path):
    model.redraw("Cover", shapely.box(0, 35, 45, 55), vis=2)
    model.set_susceptibility("Shield", 0.03)
    found = crustmag.diagnose(model)
    table = found.table
    assert (table.mean_vis["Cover"], table.chi_max["Shield"]) == pytest.approx((2, 0.03))
    assert (table.index[-1], table.area_km2.iloc[-1], table.geometry.iloc[-1]) == ("Alps", 0, None)
    assert repr(found).startswith("5 provinces")
    assert len(crustmag.plot(found, count=3).axes[0].get_yticks()) == 3
    for _ in range(2):
        assert [path.name for path in crustmag.save(found, tmp_path)] == [
            "provinces.csv",
            "provinces.gpkg",
        ]


def test_a_table_of_the_users_is_never_replaced(model, tmp_path):
    (table := tmp_path / "provinces.csv").write_text("name,class\n")
    with pytest.raises(crustmag.InputError, match="not an earlier result"):
        crustmag.save(crustmag.diagnose(model), tmp_path)
    table.unlink()
    crustmag.save(crustmag.diagnose(model), tmp_path)
    again = model.with_settings({"provinces": table})
    assert again.score().misfit == model.score().misfit
    with pytest.raises(crustmag.InputError, match="is an input"):
        crustmag.save(crustmag.diagnose(again), tmp_path)
