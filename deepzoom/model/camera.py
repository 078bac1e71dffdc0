"""How a film moves."""

from dataclasses import dataclass
from itertools import pairwise

from deepzoom.model.location import LEAST_ZOOM, MOST_ZOOM
from deepzoom.model.numbers import bounded_text, real_number
from deepzoom.support.errors import InputError

MOST_SECONDS = 1e6


@dataclass(frozen=True, kw_only=True)
class Keyframe:
    """Values at a time in seconds. Each of them follows only the keyframes that give it."""

    time: float
    zoom: str | None = None
    rotation: float | None = None
    """Degrees, added to the location's."""
    phase: float | None = None
    """Palette cycles, added to the coloring's offset."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", real_number(self.time, "time", 0, MOST_SECONDS))
        if self.zoom is not None:
            object.__setattr__(self, "zoom", bounded_text(self.zoom, "zoom", LEAST_ZOOM, MOST_ZOOM))
        for key in ("rotation", "phase"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, real_number(getattr(self, key), key, -1e9, 1e9))


@dataclass(frozen=True, kw_only=True)
class Camera:
    """By default, a steady zoom from the whole set down to the location."""

    start_zoom: str | None = None
    outward: bool = False
    """Zoom out from the location instead."""
    ease: float = 0.0
    """Seconds over which the zoom gathers speed, and again loses it."""
    hold: float = 0.0
    """Seconds at the end with no zoom, which are part of the film's length."""
    spin: float = 0.0
    """Degrees a second."""
    drift: float = 0.0
    """Palette cycles a second."""
    motion_blur: float = 0.0
    """The share of each frame's time for which the shutter is open."""
    caption: bool = False
    """Show the zoom in a corner."""
    keyframes: tuple[Keyframe, ...] = ()

    def __post_init__(self) -> None:
        limits = {
            "ease": (0, MOST_SECONDS),
            "hold": (0, MOST_SECONDS),
            "spin": (-1e4, 1e4),
            "drift": (-100, 100),
            "motion_blur": (0, 1),
        }
        for key, (least, most) in limits.items():
            object.__setattr__(self, key, real_number(getattr(self, key), key, least, most))
        if self.start_zoom is not None:
            start = bounded_text(self.start_zoom, "start_zoom", LEAST_ZOOM, MOST_ZOOM)
            object.__setattr__(self, "start_zoom", start)
        object.__setattr__(self, "keyframes", tuple(self.keyframes))
        for before, after in pairwise(self.keyframes):
            if after.time <= before.time:
                raise InputError(
                    f"keyframe times must rise, but {after.time:g} follows {before.time:g}"
                )
        keyed = any(key.zoom is not None for key in self.keyframes)
        if keyed and (self.start_zoom is not None or self.outward or self.ease):
            raise InputError(
                "keyframes that give the zoom leave no room for start_zoom, outward or ease"
            )
