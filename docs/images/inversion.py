"""Make inversion.png from the folder that `crustmag invert earth-provinces` leaves.

Usage: python docs/images/inversion.py results
"""

import io
import sys
from pathlib import Path

from draw import shrink
from PIL import Image

if __name__ == "__main__":
    maps, small = Image.open(Path(sys.argv[1], "inversion/maps.png")), io.BytesIO()
    maps.reduce(2).save(small, "png")
    shrink(small, "inversion.png")
