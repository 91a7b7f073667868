"""Run by QGIS's own Python: use a project as its owner would, and print what was seen as JSON."""

import json
import os
import shutil
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], True)
application.initQgis()
project, folder = QgsProject.instance(), Path(sys.argv[1])
AFRICA = QgsRectangle(-5, -12, 45, 22)


def named(start):
    (layer,) = (one for one in project.mapLayers().values() if one.name().startswith(start))
    return layer


def describe(layer):
    seen = {"valid": layer.isValid(), "crs": layer.crs().authid()}
    renderer = layer.renderer()
    if isinstance(layer, QgsRasterLayer):
        ramp = renderer.shader().rasterShaderFunction().colorRampItemList()
        seen["ramp"] = [(item.value, item.color.name(), item.label) for item in ramp]
    else:
        seen |= {"editable": layer.startEditing(), "features": layer.featureCount()}
        layer.rollBack()
    return seen | {"renderer": renderer and renderer.type()}


def render(layers, extent=AFRICA):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1000, 680))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    labels = [one.labelText for one in job.takeLabelingResults().labelsWithinRect(extent)]
    return job.renderedImage(), labels


def colour(layer, longitude=18, latitude=5):
    image, _ = render([layer])
    return image.pixelColor((longitude + 5) * 20, (22 - latitude) * 20).getRgb()[:3]


def until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline, "the project did not follow"
        application.processEvents()
        time.sleep(0.1)


def score():
    return json.loads((folder / "live/score.json").read_text())


def message():
    return [(int(item.level()), item.text()) for item in bar.items()]


bar = QgsMessageBar()
utils.iface = SimpleNamespace(messageBar=lambda: bar)
assert project.read(str(folder / "project.qgz"))
utils.reloadProjectMacros()  # as the button Enable Macros does
seen = {"layers": {layer.name(): describe(layer) for layer in project.mapLayers().values()}}
shown = project.layerTreeRoot().checkedLayers()
seen["shown"] = [layer.name() for layer in shown]
seen["labels"] = {
    "globe": render(shown, QgsRectangle(-180, -90, 180, 90))[1],
    "Africa": render(shown)[1],
}
congo = next(named("Province outlines").getFeatures("name = 'Early Archean, Congo'"))
seen["Congo"] = [congo["class"], congo["rocks"], colour(named("Classes"), 24, 0)]

maps = [named(name) for name in ("Missing VIS", "Residual", "Predicted", "VIS")]
images = [render([layer])[0] for layer in maps]
seen["before"] = {"score": score(), "VIS": colour(named("VIS"))}
repainted = set()
for layer in maps:
    layer.repaintRequested.connect(lambda *_, layer=layer: repainted.add(layer.name()))
until(lambda: len(repainted) == len(maps))  # The macros begin with a reload.
repainted.clear()
drawings = [layer.dataProvider().clone() for layer in maps]  # under way, as while the map is panned
for drawing in drawings:
    drawing.block(1, AFRICA, 100, 70)

edits = named("Edits")
edits.startEditing()
body = QgsFeature(edits.fields())
body["name"], body["class"] = "Bangui body", "archean"
body["rocks"] = "granulite; gabbro; banded iron formation"
body.setGeometry(QgsGeometry.fromWkt("POLYGON((14 4,16 3,20 3.5,23 5.5,22 7.5,18 7,14 4))"))
assert edits.addFeature(body)
assert edits.commitChanges(False), edits.commitErrors()  # Save Layer Edits; editing goes on.
until(lambda: len(repainted) == len(maps))
for drawing in drawings:
    sip.delete(drawing)
assert all(render([layer])[0] != image for layer, image in zip(maps, images, strict=True))
seen["after"] = {"score": score(), "VIS": colour(named("VIS"))}
assert all(describe(layer) == seen["layers"][layer.name()] for layer in maps)
seen["labels"]["edited"] = render(shown)[1]

table = named("Province table")
row = next(table.getFeatures("name = 'Early Archean, Congo'"))
until(lambda: "the edited model" in message()[0][1])
seen["messages"] = [message()]
for rocks, sign in (("granite; <b>psammite", "Not scored"), ("granite", "correlation")):
    table.startEditing()
    table.changeAttributeValue(row.id(), table.fields().indexOf("rocks"), rocks)
    assert table.commitChanges(), table.commitErrors()
    until(lambda sign=sign: message()[0][1].startswith(sign))
    seen["messages"].append(message())
seen["last"] = score()

shutil.copytree(sys.argv[2], folder / "results")
until(lambda: named("Proposals").featureCount() > 0)
seen["labels"]["proposed"] = render([named("Proposals")])[1]
seen["alone"] = {
    "residual": describe(QgsRasterLayer(str(folder / "live/residual.tif"))),
    "provinces": describe(QgsVectorLayer(str(folder / "results/provinces.gpkg"))),
    "edits": describe(QgsVectorLayer(str(folder / "edits.gpkg"))),
}
print(json.dumps(seen), flush=True)
os._exit(0)  # QGIS may crash while Python takes it down.
