"""Where the workflow, configs and resources lie: in the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]
CONFIGS = ROOT / "config"
RESOURCES = ROOT / "resources"
