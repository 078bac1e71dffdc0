"""Video through PyAV: segments that are encoded apart, and joined without encoding again."""

import gc
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from io import BytesIO
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from deepzoom.support.errors import DeepzoomError, InputError
from deepzoom.support.files import atomic_path

VIDEO_KINDS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm"}
MOST_SIDE = 8192
_BT709, _LIMITED_RANGE = 1, 1
_THREADS = 3
"""Fixed, because an encoder's output depends on it."""
_REORDERING = 2
"""Frames by which H.264 may decode ahead of showing."""


@dataclass(frozen=True)
class VideoFormat:
    """A container from `VIDEO_KINDS`. WebM holds VP9, and the others H.264."""

    container: str
    width: int
    height: int
    fps: Fraction
    crf: int | None = None

    def __post_init__(self) -> None:
        if self.width % 2 or self.height % 2 or max(self.width, self.height) > MOST_SIDE:
            raise InputError(
                f"a video's width and height must be even and at most {MOST_SIDE}, not "
                f"{self.width}x{self.height}; a folder of frames may have any size"
            )

    def join(self, path: Path, segments: Iterable[bytes], comment: str) -> None:
        """Write the film."""
        import av

        # QuickTime's own comment holds only 65,535 bytes.
        flags = {"mp4": "+faststart", "mov": "+faststart+use_metadata_tags"}.get(self.container)
        options = {"movflags": flags} if flags else {}
        delay = 0 if self.container == "webm" else _REORDERING
        options |= {"fflags": "+bitexact"}
        try:
            with (
                atomic_path(path) as partial,
                av.open(f"file:{partial}", "w", self.container, options) as film,
            ):
                film.metadata["comment"] = comment
                stream, written = None, 0
                for segment in segments:
                    with av.open(BytesIO(segment), "r") as part:
                        source, first = part.streams.video[0], written
                        stream = stream or film.add_stream_from_template(source, opaque=True)
                        for packet in part.demux(source):
                            if packet.pts is not None and packet.time_base is not None:
                                shown = round(packet.pts * packet.time_base * self.fps)
                                packet.pts, packet.dts = first + shown, written - delay
                                packet.time_base, packet.duration = 1 / self.fps, 1
                                packet.stream = stream
                                film.mux(packet)
                                written += 1
        except av.FFmpegError as fault:
            raise DeepzoomError(f"cannot write {path}: {fault.strerror}") from fault


class Segment:
    """Frames of RGB, encoded with BT.709's colors into a film of their own in memory."""

    def __init__(self, video: VideoFormat) -> None:
        import av

        self._file = BytesIO()
        self._film = av.open(self._file, "w", "mp4")
        if video.container == "webm":
            codec, crf = "libvpx-vp9", 28
            options = {"b": "0", "deadline": "good", "cpu-used": "5", "row-mt": "1"}
        else:
            codec, crf = "libx264", 19
            options = {
                "preset": "veryfast",
                "x264-params": "stitchable=1:sync-lookahead=0:cpu-independent=1",
            }
        options["crf"] = str(crf if video.crf is None else video.crf)
        self._stream: Any = self._film.add_stream(codec, video.fps, options)
        context: Any = self._stream.codec_context
        context.width, context.height, context.pix_fmt = video.width, video.height, "yuv420p"
        context.colorspace = context.color_primaries = context.color_trc = _BT709
        context.color_range = _LIMITED_RANGE
        context.thread_count, context.thread_type = _THREADS, "FRAME"
        self._converter = av.video.reformatter.VideoReformatter()
        self._count = 0

    def add(self, pixels: NDArray[Any]) -> None:
        """Encode the next frame."""
        import av

        frame = self._converter.reformat(
            av.VideoFrame.from_numpy_buffer(pixels, format="rgb24"),
            format="yuv420p",
            dst_colorspace=_BT709,
            dst_color_range="MPEG",
        )
        frame.pts, self._count = self._count, self._count + 1
        self._film.mux(self._stream.encode(frame))

    def finish(self) -> bytes:
        """The encoded segment."""
        self._film.mux(self._stream.encode(None))
        self._film.close()
        # PyAV's objects refer to each other, and hold the encoder's hundreds of megabytes.
        del self._film, self._stream
        gc.collect()
        return self._file.getvalue()
