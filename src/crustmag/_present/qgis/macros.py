"""The macros of a crustmag project. They run in QGIS's own Python, and write nothing.

They reload a layer when its file is replaced, and show each new score of `crustmag watch`.
"""

import json
from pathlib import Path

from qgis import utils
from qgis.core import Qgis, QgsDataProvider, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QTimer

_SCORE = "live/score.json"
_timer = QTimer()
_seen: dict = {}


def openProject() -> None:
    _timer.timeout.connect(_follow)
    _timer.start(200)


def closeProject() -> None:
    _timer.stop()


def _follow() -> None:
    project = QgsProject.instance()
    folder = Path(project.absolutePath())
    for layer in project.mapLayers().values():
        file = layer.customProperty("crustmag/follows")
        if file and not layer.isEditable() and _is_new(layer.id(), folder / file):
            _reload(project, layer)
    known = _SCORE in _seen  # A score that was there before may be weeks old.
    if _is_new(_SCORE, folder / _SCORE) and known and utils.iface:
        _show_score(folder / _SCORE)


def _reload(project: QgsProject, layer: QgsMapLayer) -> None:
    if layer.providerType() == "gdal":
        # After a plain reload, a drawing that was under way would hand the old file back.
        was_dirty = project.isDirty()
        layer.setAutoRefreshInterval(0)
        layer.setDataSource(layer.source(), layer.name(), "gdal", QgsDataProvider.ProviderOptions())
        project.setDirty(was_dirty)
    else:
        layer.reload()
    layer.triggerRepaint()


def _is_new(key: str, path: Path) -> bool:
    stamps = []
    for file in (path, Path(f"{path}-wal")):
        try:
            status = file.stat()
        except OSError:
            continue
        if status.st_size:
            stamps.append((status.st_ino, status.st_mtime_ns, status.st_size))
    before, _seen[key] = _seen.get(key), stamps
    return bool(stamps) and stamps != before


def _show_score(path: Path) -> None:
    score = json.loads(path.read_text(encoding="utf-8"))
    text = f"correlation {score['correlation']:.4f}"
    if "change" in score:
        text += f" ({score['change']['correlation']:+.4f})"
    if "tuned" in score:
        text += f", {score['tuned']} and in sample"
    if "near_edit" in score:
        near = score["near_edit"]
        text += f"; near the edit {near['correlation']:.3f} ({near['change']['correlation']:+.3f})"
    bar = utils.iface.messageBar()
    for item in bar.items():
        if item.title() == "crustmag":
            bar.popWidget(item)
    bar.pushMessage("crustmag", text, Qgis.MessageLevel.Info, 0)
