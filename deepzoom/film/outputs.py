"""The kinds of film output. Each says which runs of frames it lacks, and takes them as pieces."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from deepzoom.film.path import CameraPath
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.animation import write_animation
from deepzoom.formats.pictures.audio import Sound
from deepzoom.formats.pictures.png import compress_band, is_whole_png, png_parts
from deepzoom.formats.pictures.stills import BAND_ROWS
from deepzoom.formats.pictures.video import Segment, VideoFormat
from deepzoom.jobs.folder import Job, piece_name
from deepzoom.model.field import Pixels
from deepzoom.model.view import View
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.files import write_whole
from deepzoom.support.workers import Workers

Piece = tuple[int, bytes]
"""A finished part of the output: the number of its first frame, and its bytes."""

FRAME_PATTERN = "frame_[0-9]*.png"
_SEGMENT_FRAMES, _RUN_FRAMES = 120, 24
_RUN_OCTAVES = 12
"""How far a run may zoom, which bounds the strips that a cluster's worker needs for it."""


def _runs(path: CameraPath, frames: Iterable[int], longest: int) -> list[range]:
    runs: list[range] = []
    start = 0.0
    for frame in frames:
        depth = path.shot(frame).depth
        if (
            runs
            and frame == runs[-1].stop
            and len(runs[-1]) < longest
            and abs(depth - start) < _RUN_OCTAVES
        ):
            runs[-1] = range(runs[-1].start, frame + 1)
        else:
            runs.append(range(frame, frame + 1))
            start = depth
    return runs


@dataclass(frozen=True)
class Encoder:
    """Turns frames into pieces: one video segment per run, or one PNG or raw image per frame."""

    video: VideoFormat | None = None
    raw: bool = False
    path: CameraPath | None = None
    """With this, each PNG embeds the location that it shows."""

    def pieces(self, run: range, frames: Iterable[Pixels], workers: Workers) -> Iterator[Piece]:
        """The pieces of a run of frames."""
        segment = self.video and Segment(self.video)
        for index, pixels in zip(run, frames, strict=True):
            with workers.monitor.timing("encoding"):
                if segment:
                    workers.map(segment.add, [pixels])
                    data = workers.run(segment.finish) if index == run[-1] else None
                else:
                    data = pixels.tobytes() if self.raw else self._png(pixels, index, workers)
            if data is not None:
                yield run[0] if segment else index, data

    def _png(self, pixels: Pixels, index: int, workers: Workers) -> bytes:
        bands = [pixels[top : top + BAND_ROWS] for top in range(0, len(pixels), BAND_ROWS)]
        comment = to_text(self.path.location(index)) if self.path else ""
        return b"".join(
            png_parts(pixels.shape, 8 * pixels.itemsize, comment, workers.map(compress_band, bands))
        )


class Output:
    """Raw RGB on standard output, and the base of the other kinds."""

    def __init__(self, path: CameraPath, frames: range, encoder: Encoder) -> None:
        self.path, self.frames, self.encoder = path, frames, encoder

    def missing(self, workers: Workers) -> list[range]:
        """The runs still to be made."""
        return _runs(self.path, self.frames, _RUN_FRAMES)

    def take(self, piece: Piece) -> None:
        """Accept the next piece."""
        try:
            sys.stdout.buffer.write(piece[1])
            sys.stdout.buffer.flush()
        except OSError as fault:
            raise DeepzoomError(f"cannot write to standard output: {fault.strerror}") from fault

    def finish(self, comment: str, workers: Workers) -> None:
        """Put the pieces together, if the kind needs that."""


class FrameFolder(Output):
    """Numbered PNG files, which are their own pieces."""

    def __init__(self, path: CameraPath, frames: range, view: View, job: Job, redo: bool) -> None:
        super().__init__(path, frames, Encoder(path=path))
        self._view, self._folder, self._redo = view, job.folder, redo

    def _file(self, frame: int) -> Path:
        return self._folder / f"frame_{frame:06}.png"

    def _is_whole(self, frame: int) -> bool:
        try:
            return not self._redo and is_whole_png(
                self._file(frame).read_bytes(), self._view.width, self._view.height
            )
        except OSError:
            return False

    def missing(self, workers: Workers) -> list[range]:
        whole = zip(self.frames, workers.map(self._is_whole, self.frames), strict=True)
        return _runs(self.path, (frame for frame, found in whole if not found), _RUN_FRAMES)

    def take(self, piece: Piece) -> None:
        write_whole(self._file(piece[0]), piece[1])


class FilmFile(Output):
    """A video, a GIF or a WebP, made from pieces in a job folder."""

    def __init__(
        self,
        path: CameraPath,
        frames: range,
        kind: VideoFormat | str,
        file: Path,
        job: Job,
        sound: Sound | None,
    ) -> None:
        super().__init__(path, frames, Encoder(kind if isinstance(kind, VideoFormat) else None))
        self._kind, self._file, self._job, self._sound = kind, file, job, sound
        self._parts = _runs(path, frames, _SEGMENT_FRAMES if self.encoder.video else 1)

    def missing(self, workers: Workers) -> list[range]:
        whole = workers.map(lambda run: self._job.get(piece_name(run[0])) is not None, self._parts)
        runs = [run for run, found in zip(self._parts, whole, strict=True) if not found]
        return (
            runs if self.encoder.video else _runs(self.path, (run[0] for run in runs), _RUN_FRAMES)
        )

    def take(self, piece: Piece) -> None:
        self._job.put(piece_name(piece[0]), piece[1])

    def finish(self, comment: str, workers: Workers) -> None:
        pieces = self._job.taken([piece_name(run[0]) for run in self._parts], workers.monitor)
        if isinstance(self._kind, VideoFormat):
            self._kind.join(self._file, pieces, comment, self._sound, len(self.frames))
        else:
            write_animation(self._file, self._kind, pieces, self.path.fps, comment)
        self._job.clear()
