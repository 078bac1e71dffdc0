"""Small looping animations, GIF and WebP, through Pillow."""

from collections.abc import Iterable
from fractions import Fraction
from io import BytesIO
from itertools import pairwise
from pathlib import Path

from deepzoom.support.errors import InputError
from deepzoom.support.files import atomic

ANIMATION_KINDS = {".gif": "GIF", ".webp": "WEBP"}
_MOST_PIXELS = 200_000_000
"""The most pixels in all frames together, since Pillow holds them all in memory."""
_MOST_SIDE = 16383
_MOST_GIF_FPS = 50


def check_animation(kind: str, width: int, height: int, frames: int, fps: Fraction) -> None:
    """Refuse what an animation cannot hold."""
    if width * height * frames > _MOST_PIXELS or max(width, height) > _MOST_SIDE:
        raise InputError(
            f"a GIF or WebP holds {_MOST_PIXELS:,} pixels in all its frames, and {_MOST_SIDE} a "
            "side; lower the size or the length, or write an MP4"
        )
    if kind == "GIF" and fps > _MOST_GIF_FPS:
        raise InputError(f"a GIF plays at {_MOST_GIF_FPS} fps at most")


def write_animation(
    path: Path, kind: str, pngs: Iterable[bytes], fps: Fraction, comment: str
) -> None:
    """Write frames, given as PNG files. The comment goes in GIF's own block, or in WebP's EXIF."""
    from PIL import ExifTags, Image

    frames = [Image.open(BytesIO(png)).convert("RGB") for png in pngs]
    tick = 10 if kind == "GIF" else 1
    times = [round(1000 * index / fps / tick) * tick for index in range(len(frames) + 1)]
    durations = [end - start for start, end in pairwise(times)]
    exif = Image.Exif()
    exif[ExifTags.Base.ImageDescription] = comment.encode()
    extras = {"comment": comment.encode()} if kind == "GIF" else {"exif": exif, "quality": 85}
    with atomic(path) as file:
        frames[0].save(
            file,
            kind,
            save_all=True,
            append_images=frames[1:],
            duration=durations,
            loop=0,
            **extras,
        )
