"""Where the camera is at each frame."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from deepzoom.formulas.named import JULIA_HOME
from deepzoom.model.camera import MOST_SECONDS, Camera
from deepzoom.model.formulas import named_formula
from deepzoom.model.location import Location
from deepzoom.model.numbers import log2_of, power_text, real_number, whole_number
from deepzoom.model.view import View
from deepzoom.support.errors import InputError, quoted

MOST_FRAMES = 1_000_000
OCTAVES_A_SECOND = 2
"""The speed of a film whose length is not given."""
_LEAST_SECONDS = 4
_MOST_EXPOSURES = 16
_OUTLINE = (
    -2,
    -0.25 + 1.12j,
    -0.25 - 1.12j,
    0.47 + 0.65j,
    0.47 - 0.65j,
    -1.3 + 0.45j,
    -1.3 - 0.45j,
)
"""Points that span the whole set."""


@dataclass(frozen=True)
class Shot:
    """log₂ of the zoom over the location's, degrees of turn, and palette cycles."""

    depth: float
    rotation: float
    phase: float


def frame_rate(fps: float | str | Fraction) -> Fraction:
    """Frames a second, which may be written as 30000/1001."""
    top, slash, bottom = str(fps).partition("/")
    rate = real_number(top, "fps") / (real_number(bottom, "fps", 1e-9) if slash else 1)
    if not 0.1 <= rate <= 1000:
        raise InputError(f"fps must be from 0.1 to 1000, not {quoted(fps)}")
    return Fraction(rate).limit_denominator(1001)


class Curve:
    """A cubic through keyed values that never overshoots them (Fritsch and Butland's slopes)."""

    def __init__(self, keys: Sequence[tuple[float, float]]) -> None:
        self._times, self._values = np.array(keys or [(0, 0)], float).T.tolist()
        chords = (np.diff(self._values) / np.diff(self._times)).tolist()
        pairs = zip(chords[:1] + chords, chords + chords[-1:], strict=True)
        self._slopes = [2 * a * b / (a + b) if a * b > 0 else 0.0 for a, b in pairs]

    def __call__(self, time: float) -> float:
        after = bisect.bisect_right(self._times, time)
        if after in (0, len(self._times)):
            return float(self._values[max(after - 1, 0)])
        (start, end), (low, high) = (
            self._times[after - 1 : after + 1],
            self._values[after - 1 : after + 1],
        )
        t, rise = (time - start) / (end - start), high - low
        a, b = (slope * (end - start) - rise for slope in self._slopes[after - 1 : after + 1])
        return float(low + t * rise + t * (1 - t) * (a * (1 - t) - b * t))


def _whole_set_depth(view: View) -> float:
    """log₂ of the greatest zoom about the view's centre that shows the whole set."""
    location = view.location
    right, up = location.axes
    area, reach = (right.conjugate() * up).imag, 0.0
    x, y, zoom = map(float, JULIA_HOME if location.julia else named_formula(location.formula).home)
    home = [complex(x, y) + corner / zoom for corner in (2, -2, 1.6j, -1.6j)]
    for point in _OUTLINE if location.is_plain else home:
        gap = point - complex(float(location.real), float(location.imag))
        x, y = (gap.conjugate() * up).imag / area, (right.conjugate() * gap).imag / area
        reach = max(reach, abs(x) * view.height / view.width, abs(y))
    return math.log2(2 / (1.1 * reach))


class CameraPath:
    """A camera's moves, timed."""

    def __init__(
        self, view: View, camera: Camera, fps: Fraction, frames: int | None, seconds: float | None
    ) -> None:
        self.camera, self.fps, self._view = camera, fps, view
        goal = view.location.depth
        if camera.start_zoom is None:
            self._start = min(_whole_set_depth(view) - goal, -1.0)
        else:
            self._start = log2_of(camera.start_zoom) - goal
        keys = camera.keyframes
        depths = [(key.time, log2_of(key.zoom) - goal) for key in keys if key.zoom is not None]
        if max(self._start, *(depth for _, depth in depths), 0) > 1e-9:
            raise InputError(
                f"a film cannot go deeper than its location's zoom, {view.location.zoom}"
            )
        self._depth = Curve(depths) if depths else None
        self._rotation = Curve(
            [(key.time, key.rotation) for key in keys if key.rotation is not None]
        )
        self._phase = Curve([(key.time, key.phase) for key in keys if key.phase is not None])
        self.frames = self._length(frames, seconds)
        self._moving = (self.frames - 1) / float(fps) - camera.hold
        if camera.hold and self._moving <= 0:
            raise InputError(f"a hold of {camera.hold:g} s leaves no time to zoom")

    def _length(self, frames: int | None, seconds: float | None) -> int:
        if frames is not None and seconds is not None:
            raise InputError("give either frames or seconds, not both")
        if seconds is not None:
            frames = round(real_number(seconds, "seconds", 0, MOST_SECONDS) * self.fps)
        elif frames is None and self.camera.keyframes:
            frames = round((self.camera.keyframes[-1].time + self.camera.hold) * self.fps) + 1
        elif frames is None:
            moving = max(-self._start / OCTAVES_A_SECOND, _LEAST_SECONDS)
            frames = round((moving + self.camera.hold) * self.fps)
        return whole_number(frames, "the number of frames", 1, MOST_FRAMES)

    def _progress(self, time: float) -> float:
        """From 0 to 1, at a speed that rises and falls as half a cosine wave at each end."""
        if time >= self._moving:
            return 1.0
        ease = min(self.camera.ease, self._moving / 2)
        near = max(min(time, self._moving - time), 0)
        if near < ease:
            covered = near / 2 - ease / math.tau * math.sin(math.pi * near / ease)
        else:
            covered = near - ease / 2
        share = covered / (self._moving - ease)
        return share if time < self._moving / 2 else 1 - share

    def shot(self, frame: float) -> Shot:
        """The camera at a frame, or between two."""
        time, camera = frame / float(self.fps), self.camera
        if self._depth is not None:
            depth = self._depth(time)
        else:
            progress = self._progress(time)
            depth = self._start * (progress if camera.outward else 1 - progress)
        rotation, phase = (
            self._rotation(time) + camera.spin * time,
            self._phase(time) + camera.drift * time,
        )
        return Shot(min(depth, 0.0), rotation, phase)

    def location(self, frame: int) -> Location:
        """The location that a frame shows. The light turns with the plane."""
        shot, goal = self.shot(frame), self._view.location
        return replace(
            goal,
            zoom=power_text(max(goal.depth + shot.depth, -19.9), 12) if shot.depth else goal.zoom,
            rotation=goal.rotation + shot.rotation * (-1 if goal.mirror else 1),
            coloring=replace(
                goal.coloring,
                offset=goal.coloring.offset + shot.phase,
                light=goal.coloring.light - shot.rotation,
            ),
        )

    def exposures(self, frame: int) -> list[Shot]:
        """The shots that are averaged into a frame: enough that a corner moves little between."""
        shutter = self.camera.motion_blur
        if not shutter:
            return [self.shot(frame)]
        first, last = self.shot(frame - shutter / 2), self.shot(frame + shutter / 2)
        turn = math.radians(last.rotation - first.rotation)
        travel = self._view.radius * math.hypot((last.depth - first.depth) * math.log(2), turn)
        count = min(max(math.ceil(travel / 1.5), 1), _MOST_EXPOSURES)
        return [self.shot(frame + shutter * ((i + 0.5) / count - 0.5)) for i in range(count)]
