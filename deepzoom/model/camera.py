"""How a film moves."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise

from deepzoom.model.formulas import checked_pair
from deepzoom.model.location import LEAST_ZOOM, MOST_COORDINATE, MOST_ZOOM, Location
from deepzoom.model.numbers import bounded_text, real_number
from deepzoom.support.errors import InputError, instances_of, one_of, quoted

MOST_SECONDS = 1e6
PACES = ("steady", "interest")
_NOT_IN_A_LOOP = ("start_zoom", "ease", "hold", "spin", "drift", "caption", "pace", "keyframes")


@dataclass(frozen=True, kw_only=True)
class Keyframe:
    """The camera at one time in a film. Each value follows only the keyframes that give it."""

    time: float
    """Seconds from the film's start."""
    zoom: str | None = None
    """The view is 4/zoom high at this time."""
    rotation: float | None = None
    """Degrees, added to the rotation of the film's location."""
    phase: float | None = None
    """Palette cycles, added to the coloring's offset."""
    real: str | None = None
    """The real part of a centre to travel to."""
    imag: str | None = None
    """The imaginary part of that centre."""
    location: Location | None = None
    """A place to travel to, with its iteration limit, and its zoom unless `zoom` is given."""
    julia: tuple[str, str] | None = None
    """The Julia constant, as its real and imaginary parts."""
    params: Mapping[str, str] | None = None
    """Values for some of the formula's parameters, by name."""

    def __post_init__(self) -> None:
        settle = partial(object.__setattr__, self)
        settle("time", real_number(self.time, "time", 0, MOST_SECONDS))
        if self.zoom is not None:
            settle("zoom", bounded_text(self.zoom, "zoom", LEAST_ZOOM, MOST_ZOOM))
        for key in ("rotation", "phase"):
            if (value := getattr(self, key)) is not None:
                settle(key, real_number(value, key, -1e9, 1e9))
        for key in ("real", "imag"):
            if (value := getattr(self, key)) is not None:
                settle(key, bounded_text(value, key, f"-{MOST_COORDINATE}", MOST_COORDINATE))
        if (self.real is None) != (self.imag is None) or (self.real and self.location):
            raise InputError("give a centre as both real and imag, or else as a location")
        if not isinstance(self.location, Location | None):
            raise InputError(
                f"location must be a Location, as load_location gives; not {quoted(self.location)}"
            )
        if self.julia is not None:
            settle("julia", checked_pair(self.julia, "julia"))
        if not isinstance(self.params, Mapping | None):
            raise InputError(
                f"params must be a table of names and values, not {quoted(self.params)}"
            )

    @property
    def is_stop(self) -> bool:
        """Whether it gives a zoom or a centre, and so says where the camera is."""
        return any((self.zoom, self.real, self.location))


@dataclass(frozen=True, kw_only=True)
class Camera:
    """How a film moves. By default, it zooms steadily from the whole set down to the location."""

    start_zoom: str | None = None
    """The zoom to start at; by default, one that shows the whole set."""
    outward: bool = False
    """Zoom out from the location instead."""
    ease: float = 0.0
    """Seconds over which the zoom gathers speed at the start, and loses it at the end."""
    hold: float = 0.0
    """Seconds at the end with no zoom, which are part of the film's length."""
    spin: float = 0.0
    """Degrees that the view turns in a second."""
    drift: float = 0.0
    """Cycles that the palette moves in a second."""
    motion_blur: float = 0.0
    """The share of each frame's time for which the shutter is open."""
    caption: bool = False
    """Show the zoom in a corner."""
    keyframes: Sequence[Keyframe] = ()
    """Places, turns, colors and parameters against time, in order of time."""
    glide: bool = True
    """Frame the whole set, and glide from there onto the location; or else start centred on it."""
    pace: str = "steady"
    """Either "steady", or "interest" to slow down in detail and hurry where there is little."""
    loop: bool = False
    """Zoom without end about the Misiurewicz point in view."""

    def __post_init__(self) -> None:
        settle = partial(object.__setattr__, self)
        limits = {
            "ease": (0, MOST_SECONDS),
            "hold": (0, MOST_SECONDS),
            "spin": (-1e4, 1e4),
            "drift": (-100, 100),
            "motion_blur": (0, 1),
        }
        for key, (least, most) in limits.items():
            settle(key, real_number(getattr(self, key), key, least, most))
        if self.start_zoom is not None:
            settle("start_zoom", bounded_text(self.start_zoom, "start_zoom", LEAST_ZOOM, MOST_ZOOM))
        settle("keyframes", instances_of(self.keyframes, "keyframes", Keyframe))
        settle("pace", one_of(self.pace, "pace", PACES))
        for before, after in pairwise(self.keyframes):
            if after.time <= before.time:
                raise InputError(
                    f"keyframe times must rise, but {after.time:g} follows {before.time:g}"
                )
        if any(key.is_stop for key in self.keyframes):
            self._refuse(
                ("start_zoom", "outward", "ease", "pace"), "keyframes that give a view leave"
            )
        if self.morphs:
            self._refuse(("pace",), "keyframes that change the formula leave")
        if self.loop:
            self._refuse(_NOT_IN_A_LOOP, "a loop leaves")

    def _refuse(self, keys: tuple[str, ...], subject: str) -> None:
        if given := [key for key in keys if getattr(self, key) != getattr(Camera, key)]:
            raise InputError(f"{subject} no room for {' or '.join(given)}")

    @property
    def morphs(self) -> bool:
        """Whether keyframes give the Julia constant or a parameter."""
        return any(key.julia or key.params for key in self.keyframes)

    def settings(self) -> dict[str, object]:
        """The settings as a dict of built-in types.

        A steady pace is given as False, and a keyframe leaves out any centre, location or
        parameters that it does not set.
        """
        always = ("time", "zoom", "rotation", "phase")
        keyframes = [
            {key: item for key, item in asdict(frame).items() if item is not None or key in always}
            for frame in self.keyframes
        ]
        return asdict(self) | {"keyframes": keyframes, "pace": self.pace != "steady" and self.pace}
