"""Makes the pieces of a film, on this machine's threads or on a cluster."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from deepzoom.color.paint import Pixels
from deepzoom.color.tones import Tones
from deepzoom.film.outputs import Encoder, Output, Piece
from deepzoom.film.path import CameraPath
from deepzoom.film.projector import Projector, strips_of
from deepzoom.film.source import Raw, Recipe, StripSource
from deepzoom.film.strips import Layout
from deepzoom.jobs.cluster import Cluster
from deepzoom.orbit.reference import Orbit
from deepzoom.support.progress import Monitor
from deepzoom.support.workers import Workers


def film_pieces(
    source: StripSource,
    output: Output,
    runs: list[range],
    cluster: Cluster | None,
    workers: Workers,
) -> Iterator[Piece]:
    """The pieces of each run of frames, in order."""
    if cluster is None:
        return _locally(source, output, runs, workers)
    return _on_cluster(source, output, runs, cluster, workers.monitor)


def _locally(
    source: StripSource, output: Output, runs: list[range], workers: Workers
) -> Iterator[Piece]:
    monitor, total = workers.monitor, len(output.frames)
    needed = len(strips_of(source.layout, output.path, (frame for run in runs for frame in run)))
    seen: set[int] = set()
    done = total - sum(map(len, runs))

    def tones_for(number: int) -> Tones:
        tones = source.tones(number)
        seen.add(number)
        monitor.report("strips", len(seen), needed)
        return tones

    def frames(run: range) -> Iterator[Pixels]:
        nonlocal done
        for index in run:
            pixels, done = projector.frame(index), done + 1
            monitor.report("frames", done, total)
            yield pixels

    projector = Projector(source.layout, output.path, tones_for, workers)
    for run in runs:
        yield from output.encoder.pieces(run, frames(run), workers)


def _strip(recipe: Recipe, number: int, orbit: Orbit, keep: bool) -> tuple[Tones, Raw]:
    with Workers(1) as workers:
        raw = Raw()
        return recipe.tones(number, orbit, workers, raw if keep else None), raw


def _part(strip: tuple[Tones, Raw], index: int) -> Tones | Raw:
    return strip[index]


def _frames(
    film: tuple[Layout, CameraPath, Encoder], run: range, numbers: list[int], *strips: Tones
) -> list[Piece]:
    layout, path, encoder = film
    with Workers(1) as workers:
        projector = Projector(
            layout, path, dict(zip(numbers, strips, strict=True)).__getitem__, workers
        )
        return list(encoder.pieces(run, map(projector.frame, run), workers))


def _on_cluster(
    source: StripSource, output: Output, runs: list[range], cluster: Cluster, monitor: Monitor
) -> Iterator[Piece]:
    recipe = cluster.shared("recipe", source.recipe)
    film = cluster.shared("film", (source.layout, output.path, output.encoder))
    orbit = None
    unkept: deque[tuple[int, Any]] = deque()

    def strip(number: int) -> Any:
        nonlocal orbit
        if (tones := source.kept_tones(number)) is not None:
            return cluster.shared("strip", tones)
        orbit = orbit or cluster.shared("orbit", source.orbit)
        both = cluster.submit("iterate", _strip, recipe, number, orbit, source.kept is not None)
        if source.kept is not None:
            unkept.append((number, cluster.submit("raw", _part, both, 1)))
        return cluster.submit("strip", _part, both, 0)

    def futures() -> Iterator[Any]:
        held: dict[int, Any] = {}
        for run in runs:
            numbers = strips_of(source.layout, output.path, run)
            held = {number: held.get(number) or strip(number) for number in numbers}
            yield cluster.submit("frames", _frames, film, run, numbers, *held.values())

    done = len(output.frames) - sum(map(len, runs))
    for run, pieces in zip(runs, cluster.in_order(futures()), strict=True):
        while unkept and (unkept[0][1].done() or run is runs[-1]):
            number, raw = unkept.popleft()
            source.keep(number, cluster.result(raw))
        yield from pieces
        done += len(run)
        monitor.report("frames", done, len(output.frames))
