"""What a film will cost, from a sample of its real work."""

import math
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from deepzoom.color.painter import depends_on_scale, layers_of
from deepzoom.film.outputs import Encoder
from deepzoom.film.pieces import frame_maker
from deepzoom.film.plan import Plan, StripKey
from deepzoom.film.projector import BATCH_PIXELS
from deepzoom.film.source import StripSource, held_kinds
from deepzoom.film.strips import Layout
from deepzoom.film.survey import Survey
from deepzoom.jobs.estimate import timed
from deepzoom.model.field import KEPT_KINDS
from deepzoom.model.result import PROGRAM_BYTES, Estimate
from deepzoom.orbit.reference import Orbit
from deepzoom.rendering.quadratic.jump_tables import jump_bytes
from deepzoom.support.workers import Workers

_ENCODER_BYTES_A_PIXEL = 110
_SCENE_BYTES = 250_000
"""Memory for each scene: its strips' probes, and its share of the film's transfer."""
_TILES_SAMPLED, _FRAMES_SAMPLED, _DIRECT_SAMPLED = 48, 24, 6
_TRIAL_RADIUS = 400
_PLANNING_PASSES = 2
"""A real run goes through the film's frames twice: to plan them, and to survey their strips."""


def _bytes_a_held_sample(layout: Layout) -> int:
    if depends_on_scale(coloring := layout.view.location.coloring):
        return sum(np.dtype(kind).itemsize for kind in held_kinds(layout.needs).values())
    return 4 * (len(layers_of(coloring)) + bool(layout.lines))


def memory_needed(plan: Plan) -> int:
    """Bytes for the strips at hand, the atlases, the encoder and the survey; orbits are extra."""
    layout, camera = plan.layout, plan.path.camera
    strip, (rows, columns) = layout.strip(-1), layout.shape(0)
    fades = camera.drift or camera.loop or any(key.phase is not None for key in camera.keyframes)
    atlases = 2 + bool(fades) + bool(camera.motion_blur) + 2 * camera.loop
    atlases += 2 * depends_on_scale(layout.view.location.coloring)
    bytes_a_pixel = _ENCODER_BYTES_A_PIXEL * plan.bits // 8 + 16 * (atlases > 2)
    frame = layout.view.width * layout.view.height * bytes_a_pixel
    held = layout.levels + 3 + math.ceil(plan.path.octaves) * camera.loop
    strips = _bytes_a_held_sample(layout) * strip.height * strip.width * held
    pictures = strips + 16 * rows * columns * atlases + frame + 3 * BATCH_PIXELS
    return PROGRAM_BYTES + pictures + _SCENE_BYTES * len(plan.path.scenes)


def _strip_seconds(sources: list[StripSource], keys: list[StripKey], workers: Workers) -> float:
    """The CPU seconds that the strips will take, estimated from tiles spread over all of them."""
    strips = [(sources[scene], sources[scene].layout.strip(number)) for scene, number in keys]
    sizes = np.array([each.height * each.width for _, each in strips])
    random = np.random.default_rng(0)
    shares = (np.arange(_TILES_SAMPLED) + 0.5) / _TILES_SAMPLED * sizes.sum()
    chosen = [strips[index] for index in np.searchsorted(np.cumsum(sizes), shares)]
    tiles = [strip.tiles()[random.integers(len(strip.tiles()))] for _, strip in chosen]

    def tried(orbit: Orbit, index: int) -> tuple[float, float, int]:
        (source, strip), tile = chosen[index], tiles[index]
        sampler = strip.sampler(orbit, source.recipe.limits[strip.number], workers)
        painter, needs = source.recipe.painter, source.layout.needs
        _, seconds, once = timed(lambda: painter.tones(strip.field(sampler, tile, needs)))
        return seconds, once, tile.height * tile.width

    times: list[tuple[float, float, int]] = []
    workers.map(partial(tried, chosen[0][0].orbit()), [0])
    for source, own in groupby(range(len(chosen)), lambda index: chosen[index][0]):
        times += workers.map(partial(tried, source.orbit()), [*own], "estimating")
    seconds, once, samples = np.sum(times, axis=0)
    strips_tried = len({id(strip) for _, strip in chosen})
    return float(seconds / samples * sizes.sum() + once * len(strips) / strips_tried)


def _trial_frames(plan: Plan, frames: range) -> tuple[list[int], list[int]]:
    """Some neighboring frames from strips, and some direct frames from all through the film."""
    direct = [index for index in frames if index in plan.direct]
    others = [index for index in frames if index not in plan.direct]
    run = others[len(others) // 2 :][:_FRAMES_SAMPLED]
    depths = [plan.path.shot(index).depth for index in run]
    near = [index for index, depth in zip(run, depths, strict=True) if abs(depth - depths[0]) < 3]
    return near, direct[:: len(direct) // _DIRECT_SAMPLED + 1]


def estimate(
    plan: Plan, survey: Survey, frames: range, encoder: Encoder, keep: bool, workers: Workers
) -> Estimate:
    """Time the survey, some tiles, and a few frames of a small copy of the film."""
    with workers.monitor.timing("preparing"):
        survey.settle(plan)
        orbit_bytes = 0
        for source in (source for source in survey.sources if source.recipe.limits):
            source.orbit()
            orbit_bytes = max(orbit_bytes, survey.references.nbytes)
    keys, view = plan.strips_for(frames), plan.layout.view
    iterating = _strip_seconds(survey.sources, keys, workers) if keys else 0

    small = view.shrunk(min(_TRIAL_RADIUS / view.radius, 1))
    scale = view.width * view.height / (small.width * small.height)
    run, direct = _trial_frames(plan, frames)
    sketch = replace(plan, layout=replace(plan.layout, view=small, samples=1), stride=1)
    trial = Survey(sketch, None, workers, survey)
    trial.settle(sketch, [*run, *direct])
    if encoder.video is not None:
        encoder = replace(
            encoder, video=replace(encoder.video, width=small.width, height=small.height)
        )
    make = frame_maker(
        sketch,
        [source.recipe for source in trial.sources],
        lambda key: trial.sources[key[0]].strip(key[1]),
        lambda scene: trial.sources[scene].orbit(),
        workers,
    )
    pictures = list(make([*run, *direct]))
    pieces = replace(encoder, path=None).pieces(range(len(pictures)), pictures, workers)
    size = sum(len(data) for _, data in pieces) * scale * len(frames) / len(pictures)

    def each(phase: str, count: int) -> float:
        return scale * workers.monitor.seconds.get(phase, 0) / max(count, 1)

    bases = {plan.layout.base(plan.path.shot(index).depth) for index in run}
    drawn = len(plan.direct.intersection(frames))
    seconds = (
        workers.monitor.seconds["preparing"]
        + _PLANNING_PASSES * workers.monitor.seconds["planning"] * plan.stride
        + iterating / workers.threads
        + each("painting", 2 + len(bases)) * len(keys) * plan.layout.samples
        + each("assembly", len(run)) * (len(frames) - drawn)
        + each("direct frames", len(direct)) * drawn * plan.direct_samples / sketch.direct_samples
        + each("encoding", len(pictures)) * len(frames)
    )
    samples = plan.strip_work(keys) * view.width * view.height
    kinds = held_kinds(plan.layout.needs) | KEPT_KINDS
    kept = samples * sum(np.dtype(kind).itemsize for kind in kinds.values()) if keep else 0
    copies = 0 if encoder.raw else 2 if encoder.video else 1
    return Estimate(
        seconds=round(seconds, 1),
        disk_bytes=int(copies * size + kept),
        memory_bytes=memory_needed(plan) + orbit_bytes + jump_bytes(),
    )
