"""Make 5b70fe7.tar.xz: a project with two iterations and a fit, as commit 5b70fe7 stored it.

Run it with that commit's `src` on PYTHONPATH. For their size, pages, figures and field maps are
left out, but for coarser copies of the iterations' maps.
"""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import shapely
import xarray
from small_world import write_crust, write_polygons

HOME = Path("/tmp/released")  # A fit of that commit names its inputs by absolute path.
CONFIG = """\
geology: geology.geojson
thickness: crust.nc
provinces: provinces.csv
edits: edits.geojson
grid: { resolution: 5 }
degrees: { max: 30 }
"""
TABLE = "name,class,rocks\nShield,archean,granite;basalt\nAndes,arc,\nAlps,phanerozoic,\n"
LEFT_OUT = (".html", "/figures", "/log", "/logs", "/requests", "plan.json", "residual.tif")
LEFT_OUT += ("results/field.nc", "results/fit/field.nc")
OUTLINES = {"Shield": (10, -10, 40, 22), "Andes": (-75, -40, -60, 0), "Alps": (4, 40, 40, 50)}


def crustmag(*words):
    line = [sys.executable, "-m", "crustmag", *words]
    subprocess.run(line, cwd=HOME, env=os.environ | {"CRUSTMAG_DATA": "none"}, check=True)


def small(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if member.name.endswith(LEFT_OUT) else member


HOME.mkdir()
(HOME / "config.yaml").write_text(CONFIG)
land = [({"name": name}, shapely.box(*box)) for name, box in OUTLINES.items()]
write_polygons(HOME / "geology.geojson", *land)
write_polygons(HOME / "edits.geojson", ({"name": "Body", "vis": 2}, shapely.box(15, 0, 25, 10)))
write_crust(HOME / "crust.nc")
(HOME / "provinces.csv").write_text(TABLE.replace("basalt", "gabbro"))
crustmag("run", "--name", "initial")
(HOME / "provinces.csv").write_text(TABLE)
crustmag("run", "--name", "with basalt", "--note", "No gabbro.")
crustmag("fit")
for path in HOME.glob("results/iterations/*/field.nc"):
    xarray.load_dataset(path).drop_encoding().coarsen(lat=10, lon=10).mean().to_netcdf(path)
with tarfile.open(Path(__file__).with_name("5b70fe7.tar.xz"), "w:xz") as archive:
    archive.add(HOME, "project", filter=small)
