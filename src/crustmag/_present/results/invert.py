"""The files and figures of an inversion."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from crustmag._base.arrays import REFERENCE_RADIUS_KM, Array
from crustmag._config.sources import label
from crustmag._io.gauss.write import write_shc
from crustmag._io.grids.write import GridVariable, write_geotiff
from crustmag._io.results import write_grids, write_json
from crustmag._io.samples import write_samples
from crustmag._io.tables.write import write_table
from crustmag._present.figures import style
from crustmag._present.figures.inversion import maps_figure, spectra_figure
from crustmag._present.qgis import styles
from crustmag._present.results.files import refuse_unless_earlier, replacing
from crustmag._present.text.inversion import band, limits
from crustmag._studies.invert.files import FILES
from crustmag._studies.invert.inversion import GRIDS, Inversion
from crustmag._studies.invert.means import significant_change
from crustmag._studies.invert.spectra import lowes_spectra
from crustmag._studies.unmapped.scalar import global_mean


def plot(inversion: Inversion, *, spectra: bool = False) -> Figure:
    """The maps, or else the `spectra`."""
    summary, grids = _summary(inversion), inversion.grids
    with style.paper_style():
        if spectra:
            return spectra_figure(summary)
        return maps_figure(grids, _significant(inversion), summary)


def save(inversion: Inversion, folder: Path, fingerprint: str | None = None) -> list[Path]:
    """Write all the files or none. `fingerprint` is that of the workflow's run."""
    # A run and a project have files of the same names.
    refuse_unless_earlier(folder, FILES, "inversion", "summary.json", "negative_km2")
    summary, table, seen = _summary(inversion), inversion.provinces, inversion.seen
    with replacing(folder, FILES[::-1]) as scratch, style.paper_style():
        paths = dict(zip(FILES[::-1], scratch, strict=True))
        _write_grids(inversion, paths)
        for name, what, coefficients in (
            ("model.shc", "Posterior mean", inversion.mean_field),
            ("model_sd.shc", "Posterior standard deviation", inversion.field_sd),
        ):
            comments = [f"{what} of the crustal field, in nT.", next(limits(summary))]
            write_shc(paths[name], coefficients, epoch=summary["epoch"], comments=comments)
        write_samples(paths["samples.nc"], inversion.errors, inversion.field_errors, seen)
        rows = ((*row, str(seen)) for row in table.itertuples())
        write_table(paths["provinces.csv"], ["name", *table, "derived"], rows)
        style.save(plot(inversion), paths["maps.png"], paths["maps.pdf"])
        style.save(plot(inversion, spectra=True), paths["spectra.png"], paths["spectra.pdf"])
        write_json(paths["summary.json"], {"fingerprint": fingerprint, **summary})
    return [folder / name for name in FILES]


def _write_grids(inversion: Inversion, paths: dict[str, Path]) -> None:
    grids = {name: GridVariable(inversion.grids[name], GRIDS[name], "SI km") for name in GRIDS}
    title, seen = f"VIS inverted from degrees {band(inversion.degrees)}", inversion.seen
    write_grids(paths["vis.nc"], grids, title, seen.metadata())
    for name, grid in grids.items():
        write_geotiff(paths[f"{name}.tif"], grid, seen=seen)
        signed = name == "change"
        look = styles.raster(grid.values if signed else grid.values.clip(0), "SI km", signed=signed)
        paths[f"{name}.qml"].write_text(look, encoding="utf-8")


def _summary(inversion: Inversion) -> dict[str, Any]:
    config, negative = inversion.problem.inputs.config, inversion.negative_share
    return {
        "degrees": inversion.degrees,
        "observed": label(config.observed.path),
        "epoch": config.epoch,
        "altitude_km": config.scoring.altitude_km,
        "samples": len(inversion.errors),
        "seed": config.invert.seed,
        **inversion.seen.metadata(),
        "scale": inversion.posterior.scale,
        "mean_vis": global_mean(inversion.grids["vis"]),
        "negative_share": negative,
        "negative_km2": negative * 4 * np.pi * REFERENCE_RADIUS_KM**2,
        "significant_share": global_mean(_significant(inversion) != 0),
        "provinces": len(inversion.provinces),
        "significant_provinces": int(inversion.provinces["significant"].sum()),
        "tests": [asdict(test) for test in inversion.tests],
        "spectra": {
            name: [None if np.isnan(value) else value for value in values.tolist()]
            for name, values in lowes_spectra(inversion).items()
        },
    }


def _significant(inversion: Inversion) -> Array:
    return significant_change(inversion.grids["change"], inversion.grids["vis_sd"])
