"""Makes the pieces of a film, on this machine's threads or on a cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from deepzoom.film.caption import add_caption
from deepzoom.film.direct import direct_frame
from deepzoom.film.outputs import Encoder, Output, Piece
from deepzoom.film.plan import Plan, StripKey
from deepzoom.film.projector import Projector
from deepzoom.film.source import Held, Raw, Recipe, StripSource
from deepzoom.jobs.cluster import Cluster, Task
from deepzoom.model.field import Pixels
from deepzoom.orbit.reference import Orbit
from deepzoom.support.progress import WHOLE_JOB, Monitor
from deepzoom.support.workers import Workers

_SAMPLE_WORK = 2.0
"""The cost of iterating and painting one sample, in units of assembling one pixel of a frame."""
_STEPS = 1000


class _Tally:
    """Reports the progress of the frames, of the strips, and of the whole job."""

    def __init__(self, plan: Plan, total: int, frames: list[int], monitor: Monitor) -> None:
        self._plan, self._monitor, self._total = plan, monitor, total
        self._frames, self._waiting = total - len(frames), set(plan.strips_for(frames))
        self._strips, self._done = len(self._waiting), 0.0
        strip_work = _SAMPLE_WORK * plan.strip_work(self._waiting)
        self._work = sum(map(self._frame_work, frames)) + strip_work
        self._add(0)

    def _frame_work(self, index: int) -> float:
        plan = self._plan
        return 1 + _SAMPLE_WORK * plan.direct_work([index]) if index in plan.direct else 1

    def _add(self, work: float) -> None:
        self._done += work
        self._monitor.report(WHOLE_JOB, round(_STEPS * self._done / self._work), _STEPS)

    def strip(self, key: StripKey) -> None:
        if key in self._waiting:
            self._waiting.remove(key)
            self._monitor.report("strips", self._strips - len(self._waiting), self._strips)
            self._add(_SAMPLE_WORK * self._plan.strip_work([key]))

    def frame(self, index: int) -> None:
        self._frames += 1
        self._monitor.report("frames", self._frames, self._total)
        self._add(self._frame_work(index))


def frame_maker(
    plan: Plan,
    recipes: list[Recipe],
    strip_for: Callable[[StripKey], Held],
    orbit_for: Callable[[int], Orbit],
    workers: Workers,
) -> Callable[[Sequence[int]], Iterator[Pixels]]:
    """A function that yields the pixels of some frames, from strips or directly as planned."""
    projector, path = Projector(plan, recipes[0].painter, strip_for, workers), plan.path

    def frames(indices: Sequence[int]) -> Iterator[Pixels]:
        projected = projector.frames(index for index in indices if index not in plan.direct)
        for index in indices:
            if index in plan.direct:
                pixels = direct_frame(plan, index, recipes, orbit_for, workers)
            else:
                pixels = next(projected)
            if path.camera.caption:
                add_caption(pixels, path.depth(path.shot(index)))
            yield pixels

    return frames


def film_pieces(
    plan: Plan,
    sources: list[StripSource],
    output: Output,
    runs: list[range],
    cluster: Cluster | None,
    workers: Workers,
) -> Iterator[Piece]:
    """The pieces of each run of frames, in order."""
    frames = [frame for run in runs for frame in run]
    tally = _Tally(plan, len(output.frames), frames, workers.monitor)
    if cluster is None:
        return _locally(plan, sources, output.encoder, runs, tally, workers)
    return _on_cluster(plan, sources, output.encoder, runs, tally, cluster)


def _locally(
    plan: Plan,
    sources: list[StripSource],
    encoder: Encoder,
    runs: list[range],
    tally: _Tally,
    workers: Workers,
) -> Iterator[Piece]:
    def strip_for(key: StripKey) -> Held:
        strip = sources[key[0]].strip(key[1])
        tally.strip(key)
        return strip

    def frames(run: range) -> Iterator[Pixels]:
        for index, pixels in zip(run, make(run), strict=True):
            tally.frame(index)
            yield pixels

    recipes = [source.recipe for source in sources]
    make = frame_maker(plan, recipes, strip_for, lambda scene: sources[scene].orbit(), workers)
    for run in runs:
        yield from encoder.pieces(run, frames(run), workers)


def _strip(recipes: list[Recipe], key: StripKey, orbit: Orbit, keep: bool) -> tuple[Held, Raw]:
    with Workers(1) as workers:
        return recipes[key[0]].iterated(key[1], orbit, keep, workers)


def _part(strip: tuple[Held, Raw], index: int) -> Held | Raw:
    return strip[index]


def _frames(
    film: tuple[Plan, Encoder],
    recipes: list[Recipe],
    run: range,
    keys: list[StripKey | int],
    *inputs: Any,
) -> list[Piece]:
    """`inputs` are strips, whose keys are pairs, and orbits, whose keys are scenes."""
    (plan, encoder), given = film, dict(zip(keys, inputs, strict=True))
    with Workers(1) as workers:
        make = frame_maker(plan, recipes, given.__getitem__, given.__getitem__, workers)
        return list(encoder.pieces(run, make(run), workers))


def _on_cluster(
    plan: Plan,
    sources: list[StripSource],
    encoder: Encoder,
    runs: list[range],
    tally: _Tally,
    cluster: Cluster,
) -> Iterator[Piece]:
    recipes = cluster.shared([source.recipe for source in sources])
    film = cluster.shared((plan, encoder))
    unkept: deque[tuple[int, Task]] = deque()

    @lru_cache(maxsize=4)
    def orbit(scene: int) -> Task:
        return cluster.shared(sources[scene].orbit())

    def strip(key: StripKey) -> Task:
        source, number = sources[key[0]], key[1]
        if (kept := source.kept_strip(number)) is not None:
            return cluster.shared(kept)
        both = cluster.submit("iterate", _strip, recipes, key, orbit(key[0]), bool(source.kept))
        if source.kept:
            unkept.append((number, cluster.submit("raw", _part, both, 1)))
        return cluster.submit("strip", _part, both, 0)

    def tasks() -> Iterator[Task]:
        held: dict[StripKey | int, Task] = {}
        for run in runs:
            held = {key: held.get(key) or strip(key) for key in plan.strips_for(run)}
            if not plan.path.camera.morphs:
                shown = plan.strips_in(plan.direct.intersection(run))
                held |= {scene: orbit(scene) for scene, _ in shown}
            yield cluster.submit("frames", _frames, film, recipes, run, [*held], *held.values())

    for run, pieces in zip(runs, cluster.in_order(tasks()), strict=True):
        while unkept and (unkept[0][1].future.done() or run is runs[-1]):
            number, raw = unkept.popleft()
            sources[0].keep(number, cluster.result(raw))
        yield from pieces
        for key in plan.strips_for(run):
            tally.strip(key)
        for index in run:
            tally.frame(index)
