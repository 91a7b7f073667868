"""The files of a run folder."""

from crustmag._studies.invert.files import FILES

FIGURES = ("vis", "field", "missing_vis", "spectra", "sweep")
RESULTS = (
    "vis.nc",
    "vis.tif",
    "vis.asc",
    "vis.prj",
    "model.shc",
    "score.json",
    "sweep.csv",
    "sweep.json",
    "provinces.csv",
    "provinces.gpkg",
    "field.nc",
    "residual.tif",
    "missing_vis.nc",
    "missing_vis.tif",
    *("vis.qml", "residual.qml", "missing_vis.qml"),
    "provenance.json",
    "report.html",
    *(f"figures/{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")),
)
FIT_RESULTS = tuple(f"fit/{name}" for name in (*RESULTS, "fit.json", "config.yaml"))
ENSEMBLE_RESULTS = tuple(
    f"ensemble/{name}"
    for name in ("members.csv", "vis_spread.nc", "field_spread.nc", "summary.json", "spread.png")
)
PROPOSALS = ("proposals.gpkg", "proposals.json", "figures/proposals.png", "figures/proposals.pdf")
INVERSION = tuple(f"inversion/{name}" for name in FILES)
OPTIONAL_RESULTS = ("remanence.nc",)  # written only where there is any

# The workflow's targets, and what each adds to the run folder.
GOALS = {
    "all": RESULTS,
    "fit": FIT_RESULTS,
    "ensemble": ENSEMBLE_RESULTS,
    "propose": PROPOSALS,
    "invert": INVERSION,
}
