"""Make 7808197.tar.xz, with that commit installed. It holds two folders.

`studies` is an untuned project with the numbers that each command gave on it. `project` went on
from there: it is calibrated, and adopts a suggestion, two proposals, a fit and another suggestion.
Its `before_adoptions.json`, which this script writes, has the scores before each adoption. Pages,
figures and field maps are left out as in make_5b70fe7.py.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import shapely
import xarray
from small_world import write_crust, write_polygons

import crustmag

HOME = Path("/tmp/released")
STUDIES = Path("/tmp/released-studies")
CONFIG = """\
geology: geology.geojson
thickness: crust.nc
thickness_models: { thin: thin.nc }
provinces: provinces.csv
edits: edits.geojson
extra_vis: extra.nc
grid: { resolution: 5 }
degrees: { max: 30 }
sweep: { factors.archean: [0.3, 0.55], thickness: [crust.nc, thin.nc] }
fit: { parameters: [scales.extra_vis] }
ensemble: { members: 4 }
propose: { count: 3 }
"""
TABLE = """\
name,class,rocks
Shield,archean,granite;basalt
Baltica,early_proterozoic,gneiss;gabbro
Laurentia,archean,gneiss;basalt
Andes,arc,
Alps,phanerozoic,
"""
OUTLINES = {
    "Shield": (10, -10, 40, 22),
    "Baltica": (20, 50, 55, 68),
    "Laurentia": (-110, 32, -75, 62),
    "Andes": (-75, -40, -60, 0),
    "Alps": (4, 40, 40, 50),
}
LEFT_OUT = (".html", "/figures", "/log", "/logs", "/requests", "plan.json", ".tif", ".png", ".pdf")
LEFT_OUT += ("results/field.nc", "results/fit/field.nc", "field_spread.nc", ".asc")
LEFT_OUT += ("cache/ensemble", "project/results/ensemble")
before_adoptions = []


def run(*words):
    line = [sys.executable, "-m", "crustmag", *words]
    subprocess.run(line, cwd=HOME, env=os.environ | {"CRUSTMAG_DATA": "none"}, check=True)


def adopt(*words):
    before_adoptions.append(crustmag.load_model(HOME).score().to_dict())
    run("adopt", *words)


def small(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if member.name.endswith(LEFT_OUT) else member


HOME.mkdir()
(HOME / "config.yaml").write_text(CONFIG)
(HOME / "provinces.csv").write_text(TABLE)
land = [({"name": name}, shapely.box(*box)) for name, box in OUTLINES.items()]
write_polygons(HOME / "geology.geojson", *land)
write_polygons(HOME / "edits.geojson", ({"name": "Body", "vis": 2}, shapely.box(15, 0, 25, 10)))
write_crust(HOME / "crust.nc")
write_crust(HOME / "thin.nc", 5.0, 8.0, 6.0)
axes = {"lat": np.arange(-85, 90, 10.0), "lon": np.arange(-175, 180, 10.0)}
australia = np.outer(abs(axes["lat"] + 25) < 15, abs(axes["lon"] - 135) < 15) * 0.5
xarray.Dataset({"vis": (("lat", "lon"), australia, {"units": "SI km"})}, axes).to_netcdf(
    HOME / "extra.nc"
)

run("run", "--name", "initial")
run("fit", "--", "propose", "ensemble")
run("calibrate", "--out", "calibrated.yaml")
shutil.copytree(
    HOME, STUDIES, ignore=shutil.ignore_patterns(".*", "iterations", "vis.*", "missing*")
)

(HOME / "calibrated.yaml").unlink()
(HOME / "config.yaml").rename(HOME / "plain.yaml")
run("calibrate", "plain.yaml", "--out", "config.yaml")
run("run", "--name", "calibrated", "--note", "One multiplier for each class.")
adopt("suggestions", "Laurentia")
run("propose")
adopt("proposals", "1")
adopt("proposals", "2", "--name", "Buried block", "--class", "archean", "--rocks", "granulite")
run("run", "--name", "with bodies", "--parent", "initial")
run("fit")
adopt("fit")
run("run", "--name", "fit adopted")
adopt("suggestions", "Baltica")
run("run", "--name", "final")
run("watch", "--once")

(HOME / "before_adoptions.json").write_text(json.dumps(before_adoptions, indent=1))
for path in HOME.glob("results/iterations/*/field.nc"):
    xarray.load_dataset(path).drop_encoding().coarsen(lat=10, lon=10).mean().to_netcdf(path)
for path in (*HOME.glob("results/.snakemake/metadata/*"), *HOME.glob("results/.crustmag/run-*")):
    text = path.read_text().replace(sys.prefix, "/opt/crustmag")  # They name the installation.
    path.write_text(text.replace(str(Path(crustmag.__file__).parents[2]), "/opt/crustmag"))
with tarfile.open(Path(__file__).with_name("7808197.tar.xz"), "w:xz") as archive:
    archive.add(HOME, "project", filter=small)
    archive.add(STUDIES, "studies", filter=small)
