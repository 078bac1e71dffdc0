"""Commands that make pieces, and ways to watch them."""

import time
from pathlib import Path

PLACE = "--real=0 --imag=1 --zoom=1e12"
TYPED_POSTER = "render --formula z^2+1/c --size 200x150 --samples 4 --iterations 300"
TYPED_FILM = "zoom --formula z^2+c;abs(z)^2+c --real=-2 --zoom 1e20 --size 64x48 --frames 40"
TYPED_FILM += " --iterations 300"
FILM = f"zoom {PLACE} --size 160x96 --frames 400"
SHORT_FILM = f"zoom {PLACE} --size 96x64 --frames 130"
POSTER = f"render {PLACE} --size 4100x4100"


def contents(output):
    path = Path(output)
    return [
        file.read_bytes() for file in (sorted(path.glob("frame_*")) if path.is_dir() else [path])
    ]


def wait_for(pattern, process):
    while not (found := list(Path().glob(pattern))):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)
    return found
