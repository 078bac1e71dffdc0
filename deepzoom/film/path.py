"""Where the camera is at each frame."""

import cmath
import copy
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from deepzoom.film.loop import ZoomLoop
from deepzoom.film.morph import Morph
from deepzoom.film.pace import Pace
from deepzoom.film.spline import Spline, smoothstep
from deepzoom.film.tour import Aim, Tour
from deepzoom.model.camera import MOST_SECONDS, Camera
from deepzoom.model.changes import at_home
from deepzoom.model.location import Location
from deepzoom.model.moves import point_at
from deepzoom.model.numbers import log2_of, power_text, real_number, whole_number
from deepzoom.model.view import View
from deepzoom.support.errors import InputError, quoted, warn

MOST_FRAMES = 1_000_000
OCTAVES_A_SECOND = 2
"""The speed of a film whose length is not given."""
_LEAST_SECONDS = 4
_WATCHABLE_OCTAVES = 10
"""The speed, in octaves a second, above which a zoom is too fast to watch."""
_GLIDE_OCTAVES = 5
_MOST_EXPOSURES, _MORPH_EXPOSURES = 16, 6
_FADE = 0.1
"""The final share of a loop, which cross-fades into its start. The two ends are sampled at
different points, so their grain would otherwise show a seam."""


@dataclass(frozen=True)
class Shot:
    """The camera at a time in seconds."""

    time: float
    scene: int
    depth: float
    """log₂ of the shot's zoom divided by the scene's."""
    spot: complex
    """Where the scene's centre is in the frame before rotation, as a spot of `model/moves.py`."""
    rotation: float
    """In degrees."""
    phase: float
    """In palette cycles."""
    weight: float = 1.0
    """Its weight among the shots that are averaged into one frame."""


def frame_rate(fps: float | str | Fraction) -> Fraction:
    """Frames a second, which may be written as 30000/1001."""
    top, slash, bottom = str(fps).partition("/")
    rate = real_number(top, "fps") / (real_number(bottom, "fps", 1e-9) if slash else 1)
    if not 0.1 <= rate <= 1000:
        raise InputError(f"fps must be from 0.1 to 1000, not {quoted(fps)}")
    return Fraction(rate).limit_denominator(1001)


def _opening(view: View, glide: bool) -> tuple[float, complex]:
    """log₂ of the greatest zoom that shows the whole set, and the location's spot in that view."""
    location, home = view.location, at_home(view.location)
    centre, middle = (complex(float(each.real), float(each.imag)) for each in (location, home))
    outline = [middle + corner / float(home.zoom) for corner in (2, -2, 1.6j, -1.6j)]
    points = [*(location.engine.outline or outline), centre]
    gaps = [location.along_axes(point - (middle if glide else centre)) for point in points]
    reach = 1.1 * max(max(abs(gap.real) * view.height / view.width, abs(gap.imag)) for gap in gaps)
    return math.log2(2 / reach), gaps[-1] / (2 * reach)


class CameraPath:
    """A camera's moves, timed. `scenes` are the locations on whose centres it zooms."""

    def __init__(
        self,
        view: View,
        camera: Camera,
        fps: Fraction,
        frames: int | None,
        seconds: float | None,
        loop: ZoomLoop | None = None,
    ) -> None:
        """For a `loop`, `view` must show `loop.place`."""
        self.camera, self.fps, self._view, self._loop = camera, fps, view, loop
        goal, keys = view.location, camera.keyframes
        self._tour = Tour(goal, keys) if any(key.is_stop for key in keys) else None
        self._morph = Morph(goal, keys) if camera.morphs else None
        self._pace: Pace | None = None
        self.scenes = self._tour.scenes if self._tour else [goal]
        self.octaves, self._first_spot = self._start()
        self._rotation, self._phase = (
            Spline([(key.time, value) for key in keys if (value := getattr(key, name)) is not None])
            for name in ("rotation", "phase")
        )
        self.frames = self._length(frames, seconds)
        # A loop's last frame is the one before its first.
        self._moving = (self.frames - (not loop)) / float(fps) - camera.hold
        if camera.hold and self._moving <= 0:
            raise InputError(f"a hold of {camera.hold:g} s leaves no time to zoom")

    def _start(self) -> tuple[float, complex]:
        """The octaves from the widest view to the location, and its spot in that view."""
        goal, camera = self._view.location, self.camera
        if self._loop:
            return self._loop.octaves, 0j
        if camera.start_zoom is not None:
            if (octaves := goal.depth - log2_of(camera.start_zoom)) < -1e-9:
                raise InputError(f"a film cannot go deeper than its location's zoom, {goal.zoom}")
            return octaves, 0j
        if self._morph:
            return 0.0, 0j
        depth, spot = _opening(self._view, camera.glide)
        octaves = max(goal.depth - depth, 1.0)
        return octaves, spot * 2 ** (goal.depth - octaves - depth)

    def _length(self, frames: int | None, seconds: float | None) -> int:
        if frames is not None and seconds is not None:
            raise InputError("give either frames or seconds, not both")
        if seconds is not None:
            frames = round(real_number(seconds, "seconds", 0, MOST_SECONDS) * self.fps)
        elif frames is None and self.camera.keyframes:
            frames = round((self.camera.keyframes[-1].time + self.camera.hold) * self.fps) + 1
        elif frames is None:
            moving = max(self.octaves / OCTAVES_A_SECOND, _LEAST_SECONDS)
            frames = round((moving + self.camera.hold) * self.fps)
        return whole_number(frames, "the number of frames", 1, MOST_FRAMES)

    def at_pace(self, pace: Pace) -> "CameraPath":
        """A copy of the path that takes the same time, at another pace."""
        paced = copy.copy(self)
        paced._pace = pace
        return paced

    def _progress(self, time: float) -> float:
        """The share of the zoom that is done at a time, from 0 to 1.

        With easing, the speed rises and falls as half a cosine wave at each end.
        """
        if self._loop:
            return time / self._moving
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

    def _dive(self, time: float) -> Aim:
        progress = self._progress(time)
        left = progress if self.camera.outward else 1 - progress
        left = 1 - self._pace(1 - left) if self._pace else left
        glided = (1 - left) * max(self.octaves / _GLIDE_OCTAVES, 1)
        return Aim(0, -self.octaves * left, self._first_spot * (1 - smoothstep(glided)))

    def shot(self, frame: float) -> Shot:
        """The camera at a frame, or between two."""
        time, camera = frame / float(self.fps), self.camera
        scene, depth, spot = self._tour.aim(time) if self._tour else self._dive(time)
        if loop := self._loop:
            share = depth / loop.octaves
            return Shot(time, scene, depth, spot, loop.rotation * share, loop.phase * share)
        rotation, phase = self._rotation(time) + camera.spin * time, self._phase(time)
        return Shot(time, scene, min(depth, 0.0), spot, rotation, phase + camera.drift * time)

    def depth(self, shot: Shot) -> float:
        """log₂ of a shot's zoom."""
        return self.scenes[shot.scene].depth + shot.depth

    def ending(self, scene: int) -> Location:
        """The view whose colors a film has if it ends in a scene: the deepest that it shows there.

        That of a morph is its last.
        """
        place = self.scenes[scene]
        if self._morph:
            last = self.location(self.frames - 1)
            return replace(last, rotation=place.rotation, coloring=place.coloring)
        return replace(place, zoom=self._tour.deepest[scene]) if self._tour else place

    def lift(self, shot: Shot) -> float:
        """The extra octaves outward that strips must cover to fill an off-centre shot."""
        if not shot.spot:
            return 0.0
        view = self._view
        spot = shot.spot * view.height * cmath.rect(1, -math.radians(shot.rotation))
        farthest = math.hypot(view.width / 2 + abs(spot.real), view.height / 2 + abs(spot.imag))
        return max(math.log2(farthest / view.radius) - 0.5, 0.0)

    def seen(self, shot: Shot) -> Location:
        """The location that a shot shows. The light turns with the plane."""
        scene = self.scenes[shot.scene]
        zoom = power_text(max(self.depth(shot), -19.9), 12) if shot.depth else scene.zoom
        place = replace(scene, zoom=zoom)
        real, imag = point_at(place, -shot.spot) if shot.spot else (place.real, place.imag)
        place = replace(
            place,
            real=real,
            imag=imag,
            rotation=scene.rotation + shot.rotation * (-1 if scene.mirror else 1),
            coloring=replace(
                scene.coloring,
                offset=scene.coloring.offset + shot.phase,
                light=scene.coloring.light - shot.rotation,
            ),
        )
        return self._morph.applied(place, shot.time) if self._morph else place

    def location(self, frame: int) -> Location:
        """The location that a frame shows."""
        return self.seen(self.shot(frame))

    def exposures(self, frame: int) -> list[Shot]:
        """The shots that are averaged into a frame."""
        fade = smoothstep(1 + (frame / self.frames - 1) / _FADE) if self._loop else 0.0
        return [
            replace(shot, weight=share / len(shots))
            for index, share in ((frame, 1 - fade), (frame - self.frames, fade))
            if share and (shots := self._while_open(index))
            for shot in shots
        ]

    def _while_open(self, frame: int) -> list[Shot]:
        """The shots of a frame while its shutter is open: enough that a corner of the picture moves
        little from one to the next."""
        shutter = self.camera.motion_blur
        if not shutter:
            return [self.shot(frame)]
        first, last = self.shot(frame - shutter / 2), self.shot(frame + shutter / 2)
        turn = math.radians(last.rotation - first.rotation)
        dive = self.depth(last) - self.depth(first)
        travel = self._view.radius * math.hypot(dive * math.log(2), turn)
        pan = abs(last.spot - first.spot) if last.scene == first.scene else math.inf
        travel = min(travel + pan * self._view.height, 1.5 * _MOST_EXPOSURES)
        changes = self._morph and self.seen(first).dynamics != self.seen(last).dynamics
        count = max(math.ceil(travel / 1.5), _MORPH_EXPOSURES if changes else 1)
        return [self.shot(frame + shutter * ((i + 0.5) / count - 0.5)) for i in range(count)]

    def warn_if_rushed(self) -> None:
        """Warn if the zoom is too fast to watch, or the film ends before its keyframes do."""
        length, keys = float(self.frames / self.fps), self.camera.keyframes
        if keys and keys[-1].time > length + 0.5 / self.fps:
            warn(f"the film ends after {length:.4g} s, before its keyframe at {keys[-1].time:g} s")
        step = max(self.frames // 2000, 1)
        depths = [self.depth(self.shot(frame)) for frame in range(0, self.frames, step)]
        strides = [abs(b - a) for a, b in pairwise(depths)]
        speed = max(strides, default=0) * self.fps / step
        if speed > _WATCHABLE_OCTAVES:
            warn(
                f"the zoom doubles up to {math.ceil(speed):,} times a second, which is too fast to "
                f"watch; it would take {sum(strides) / OCTAVES_A_SECOND:,.0f} s at the usual "
                f"{OCTAVES_A_SECOND}"
            )
