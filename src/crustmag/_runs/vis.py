"""The model's magnetisation as grids."""

from pathlib import Path

from crustmag._base.arrays import Array
from crustmag._io.grids.write import GridVariable, write_esri_ascii, write_geotiff, write_prj
from crustmag._io.results import vis_variable, write_grids
from crustmag._present.qgis import styles
from crustmag._sources.remanence import COMPONENTS


def write_vis(vis: Array, netcdf: Path, geotiff: Path, ascii_grid: Path) -> None:
    variable = vis_variable(vis)
    write_grids(netcdf, {"vis": variable}, "Predicted VIS")
    write_geotiff(geotiff, variable)
    styles.write_beside(geotiff, vis, variable.units, signed=False)
    write_esri_ascii(ascii_grid, variable)
    write_prj(ascii_grid.with_suffix(".prj"))


def write_remanence(remanence: Array, path: Path) -> None:
    variables = {
        name: GridVariable(values, meaning, "A")
        for (name, meaning), values in zip(COMPONENTS.items(), remanence, strict=True)
    }
    write_grids(path, variables, "Remanent magnetisation")
