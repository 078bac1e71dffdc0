"""Makes the pieces of films and posters on a Dask cluster.

The reference orbit goes to each worker once. Strips stay on the workers, and finished pieces come
back to the client, which alone writes files. Every input is a task, so Dask can redo whatever a
lost worker held. Only a few pieces are in flight, which bounds the cluster's memory.
"""

import itertools
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from deepzoom.color.tones import Tones
from deepzoom.engine.raster import Tile
from deepzoom.engine.sampler import Orbit
from deepzoom.film.outputs import Encoder, Output, Piece
from deepzoom.film.path import CameraPath
from deepzoom.film.poster import Poster
from deepzoom.film.projector import Projector, strips_of
from deepzoom.film.source import Raw, Recipe, StripSource
from deepzoom.film.strips import Layout
from deepzoom.support.errors import DeepzoomError, InputError, quoted
from deepzoom.support.workers import Workers

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1


def _poster_piece(poster: Poster, region: Tile, orbit: Orbit) -> bytes:
    with Workers(1) as workers:
        return poster.piece(region, orbit, workers)


def _strip(recipe: Recipe, number: int, orbit: Orbit, keep: bool) -> tuple[Tones, Raw]:
    with Workers(1) as workers:
        raw = Raw()
        return recipe.tones(number, orbit, workers, raw if keep else None), raw


def _part(strip: tuple[Tones, Raw], index: int) -> Tones | Raw:
    return strip[index]


def _film_pieces(
    film: tuple[Layout, CameraPath, Encoder], run: range, numbers: list[int], *strips: Tones
) -> list[Piece]:
    layout, path, encoder = film
    with Workers(1) as workers:
        projector = Projector(
            layout, path, dict(zip(numbers, strips, strict=True)).__getitem__, workers
        )
        return list(encoder.pieces(run, map(projector.frame, run), workers))


class _Boxed:
    """Keeps Dask from looking inside a value for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


class Cluster:
    """A connection to a scheduler, with the methods of `Local`."""

    def __init__(self, client: Any, workers: Workers) -> None:
        self._client, self._monitor = client, workers.monitor
        self._job, self._serial = uuid.uuid4().hex, itertools.count()

    def _submit(self, name: str, work: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(
            work, *arguments, key=(f"{name}-{self._job}", next(self._serial))
        )

    def _shared(self, name: str, value: Any) -> Any:
        return self._submit(name, _Boxed(value))

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while not future.done():
            self._monitor.check()
            if self._client.status != "running":
                raise DeepzoomError("the connection to the scheduler was lost")
            try:
                future.exception(_POLL_SECONDS)
            except TimeoutError:
                if not self._client.nthreads():
                    self._monitor.report("waiting for a worker", 0, None)
        try:
            return future.result()
        except (KilledWorker, ImportError, AttributeError, TypeError, MemoryError) as fault:
            raise DeepzoomError(
                f"a worker failed; each needs this version of deepzoom, and enough memory: {fault}"
            ) from fault

    def _in_order(self, futures: Iterable[Any]) -> Iterator[Any]:
        begun: deque[Any] = deque()
        for future in futures:
            begun.append(future)
            while len(begun) > 2 * max(sum(self._client.nthreads().values()), 1):
                yield self._result(begun.popleft())
        while begun:
            yield self._result(begun.popleft())

    def poster_pieces(self, poster: Poster, regions: list[Tile], orbit: Orbit) -> Iterator[bytes]:
        """The piece of each region, in order."""
        plan, shared = self._shared("poster", poster), self._shared("orbit", orbit)
        futures = (self._submit("piece", _poster_piece, plan, region, shared) for region in regions)
        for region, piece in zip(regions, self._in_order(futures), strict=True):
            self._monitor.report("rendering", region.top + region.height, poster.view.height)
            yield piece

    def film_pieces(
        self, source: StripSource, output: Output, runs: list[range]
    ) -> Iterator[Piece]:
        """The pieces of each run, in order."""
        recipe = self._shared("recipe", source.recipe)
        film = self._shared("film", (source.layout, output.path, output.encoder))
        orbit = None
        unkept: deque[tuple[int, Any]] = deque()

        def strip(number: int) -> Any:
            nonlocal orbit
            if (tones := source.kept_tones(number)) is not None:
                return self._shared("strip", tones)
            orbit = orbit or self._shared("orbit", source.orbit)
            both = self._submit("iterate", _strip, recipe, number, orbit, source.kept is not None)
            if source.kept is not None:
                unkept.append((number, self._submit("raw", _part, both, 1)))
            return self._submit("strip", _part, both, 0)

        def futures() -> Iterator[Any]:
            held: dict[int, Any] = {}
            for run in runs:
                numbers = strips_of(source.layout, output.path, run)
                held = {number: held.get(number) or strip(number) for number in numbers}
                yield self._submit("frames", _film_pieces, film, run, numbers, *held.values())

        done = len(output.frames) - sum(map(len, runs))
        for run, pieces in zip(runs, self._in_order(futures()), strict=True):
            while unkept and (unkept[0][1].done() or run is runs[-1]):
                number, raw = unkept.popleft()
                source.keep(number, self._result(raw))
            yield from pieces
            done += len(run)
            self._monitor.report("frames", done, len(output.frames))


@contextmanager
def connect(address: str, workers: Workers) -> Iterator[Cluster]:
    """Connect to the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install deepzoom with its cluster extra"
        ) from None
    from concurrent.futures import CancelledError

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(f"no Dask scheduler answers at {quoted(address)}") from None
    try:
        yield Cluster(client, workers)
    except (CancelledError, ConnectionError) as fault:
        raise DeepzoomError("the connection to the scheduler was lost") from fault
    finally:
        client.close()
