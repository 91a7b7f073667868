"""Shrink the figures that docs/tutorial-regional.md leaves.

Usage: python docs/images/parana.py comparison
"""

import io
import sys
from pathlib import Path

from draw import shrink
from PIL import Image

for name in ("maps", "profile"):
    image = Image.open(Path(sys.argv[1], f"{name}.png"))
    image.thumbnail((900, 1600), Image.Resampling.LANCZOS)
    image.save(smaller := io.BytesIO(), format="png")
    shrink(smaller, f"parana-{name}.png")
