"""Makes the pieces of films and posters on this machine's threads."""

from collections.abc import Iterator

from deepzoom.color.paint import Pixels
from deepzoom.color.tones import Tones
from deepzoom.engine.raster import Tile
from deepzoom.engine.sampler import Orbit
from deepzoom.film.outputs import Output, Piece
from deepzoom.film.poster import Poster
from deepzoom.film.projector import Projector, strips_of
from deepzoom.film.source import StripSource
from deepzoom.support.workers import Workers


class Local:
    """The default way to run a job. `Cluster` has the same methods."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def poster_pieces(self, poster: Poster, regions: list[Tile], orbit: Orbit) -> Iterator[bytes]:
        """The piece of each region, in order."""
        return (poster.piece(region, orbit, self._workers) for region in regions)

    def film_pieces(
        self, source: StripSource, output: Output, runs: list[range]
    ) -> Iterator[Piece]:
        """The pieces of each run, in order."""
        monitor, total = self._workers.monitor, len(output.frames)
        needed = len(
            strips_of(source.layout, output.path, (frame for run in runs for frame in run))
        )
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

        projector = Projector(source.layout, output.path, tones_for, self._workers)
        for run in runs:
            yield from output.encoder.pieces(run, frames(run), self._workers)
