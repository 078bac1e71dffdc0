"""What the tests of films share."""

from pathlib import Path

import av
import numpy as np
from PIL import Image

from deepzoom import Location

PLACE = Location(real="0", imag="1", zoom="1e4")
FLAGS = "zoom --real=0 --imag=1 --zoom=1e4 --size 96x64"
SIZE = (96, 64)


def frames_in(folder):
    return np.array([Image.open(path) for path in sorted(Path(folder).glob("frame_*.png"))], float)


def decoded(name, format="rgb24"):
    # Without the ranges, PyAV 15 and older ignore the film's tags and decode it as BT.601.
    as_rgb = {"format": format, "src_color_range": "MPEG", "dst_color_range": "JPEG"}
    with av.open(name) as film:
        return np.array([frame.to_ndarray(**as_rgb) for frame in film.decode(video=0)], float)
