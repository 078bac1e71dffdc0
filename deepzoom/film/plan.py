"""Which of a film's frames come from strips, and which are cheaper to draw directly."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from deepzoom.film.path import CameraPath, Shot
from deepzoom.film.strips import Layout
from deepzoom.support.cached import cached_property

_DIRECT_SAMPLES = 4
"""The fewest samples a pixel in a direct frame. With fewer, it would look rougher than its
neighbors from strips."""
_ESTIMATED_FRAMES = 20_000

StripKey = tuple[int, int]
"""The number of a scene, and the number of one of its strips."""


@dataclass(frozen=True)
class Plan:
    """All that a film's frames depend on. It goes to a cluster's workers."""

    layout: Layout
    """The layout of strips for the film's own location."""
    path: CameraPath
    bits: int = 8
    """The bits of each color component of a frame: 8 or 16."""
    ends_as_still: bool = True
    """Whether its colors are fitted to its ending, as they are but in an earlier release's job."""
    direct: frozenset[int] = frozenset()
    """The frames that are drawn directly."""
    stride: int = 1
    """An estimate looks at only one frame in this many."""

    def thinned(self) -> "Plan":
        """A plan that is good enough for an estimate, and quick however long the film is."""
        return replace(self, stride=math.ceil(self.path.frames / _ESTIMATED_FRAMES))

    def _shots(self, frames: Iterable[int]) -> Iterator[Shot]:
        for frame in islice(frames, 0, None, self.stride):
            yield from self.path.exposures(frame)

    @cached_property
    def layouts(self) -> list[Layout]:
        """The layout of strips for each scene."""
        view = self.layout.view
        return [replace(self.layout, view=replace(view, location=s)) for s in self.path.scenes]

    @property
    def direct_samples(self) -> int:
        """Samples a pixel in a frame that is drawn directly."""
        return max(self.layout.samples, _DIRECT_SAMPLES)

    def spans_in(self, frames: Iterable[int]) -> set[tuple[int, range]]:
        """For each shot of some frames, its scene and the numbers of its strips."""
        shots = self._shots(frames)
        return {
            (shot.scene, self.layout.needed(shot.depth - self.path.lift(shot))) for shot in shots
        }

    def strips_in(self, frames: Iterable[int]) -> list[StripKey]:
        """The strips that some frames show, in order."""
        spans = self.spans_in(frames)
        return sorted({(scene, number) for scene, span in spans for number in span})

    def strip_work(self, keys: Iterable[StripKey]) -> float:
        """The number of samples in some strips, divided by the number of pixels in a frame."""
        view, strips = self.layout.view, (self.layout.strip(number) for _, number in keys)
        return sum(strip.height * strip.width for strip in strips) / (view.width * view.height)

    def direct_work(self, frames: Iterable[int]) -> float:
        """The number of samples needed to draw some frames directly, in `strip_work`'s units."""
        return self.direct_samples * self.stride * sum(1 for _ in self._shots(frames))

    def _stretches(self) -> Iterator[range]:
        """Runs of frames, split where the strips between two cost more than a frame does."""
        first, octave = 0, self.strip_work([(0, 0)])
        frames = range(0, self.path.frames, self.stride)
        shots = pairwise(map(self.path.shot, frames))
        for frame, (before, after) in zip(frames[1:], shots, strict=True):
            leap = abs(after.depth - before.depth) * octave / self.stride
            if before.scene != after.scene or leap > self.direct_samples:
                yield range(first, frame)
                first = frame
        yield range(first, self.path.frames)

    def _is_cheaper_direct(self, run: range) -> bool:
        work = self.strip_work(self.strips_in(run))
        return self.direct_samples * len(run) < work and self.direct_work(run) < work

    def cheapest(self) -> "Plan":
        """A copy that draws frames directly wherever that takes fewer samples than strips would."""
        runs = [
            run
            for run in self._stretches()
            if self.path.camera.morphs or self._is_cheaper_direct(run)
        ]
        return replace(self, direct=frozenset(frame for run in runs for frame in run))

    def strips_for(self, frames: Iterable[int]) -> list[StripKey]:
        """The strips that must be made for some frames."""
        return self.strips_in(frame for frame in frames if frame not in self.direct)
