"""Video through PyAV: segments that are encoded apart, and joined without encoding again."""

import gc
import heapq
import os
import re
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from deepzoom.formats.pictures.audio import Sound
from deepzoom.formats.pictures.codecs import CODECS, QUALITIES, SYNONYMS, Codec
from deepzoom.model.field import Pixels
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import DeepzoomError, InputError, one_of, quoted
from deepzoom.support.files import atomic_path
from deepzoom.support.machine import priority_kept

if TYPE_CHECKING:
    from av import Packet, VideoStream
    from av.container import OutputContainer

VIDEO_KINDS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm"}
MOST_SIDE = 8192
_BT709, _LIMITED_RANGE = 1, 1
_TRANSFER_TAGS = {"srgb": 13, "bt709": 1}
"""The transfer curves that a video can be tagged with, by their codes in ITU-T H.273."""
_LARGE_PIXELS = 1 << 15
_THREADS = 3
"""The encoder's number of threads. It is fixed, because the output depends on it."""


def _listed(words: Iterable[object]) -> str:
    return " or ".join(map(str, words))


def _decoding_time(packet: "Packet[Any]") -> Fraction:
    assert packet.dts is not None
    return packet.dts * packet.time_base


def _formats_in_build(codec: Codec) -> set[str]:
    import av

    with suppress(ValueError):
        return {each.name for each in av.Codec(codec.encoder, "w").video_formats or ()}
    return set()


@dataclass(frozen=True)
class VideoFormat:
    """A container from `VIDEO_KINDS`, and what it holds."""

    container: str
    width: int
    height: int
    fps: Fraction
    codec: str
    quality: str
    bits: int
    crf: int | None
    transfer_tag: str = "srgb"
    """The transfer curve that the video is tagged with. The pixels are sRGB, whatever this says."""

    @classmethod
    def chosen(
        cls,
        container: str,
        shape: tuple[int, int, Fraction],
        codec: str | None,
        quality: str,
        bits: int | None,
        crf: int | None,
    ) -> "VideoFormat":
        """Checked settings for a width, a height and a rate. WebM has VP9 by default."""
        if any(side % 2 or side > MOST_SIDE for side in shape[:2]):
            raise InputError(
                f"a video's width and height must be even and at most {MOST_SIDE}, not "
                f"{shape[0]}x{shape[1]}; a folder of frames may have any size"
            )
        name = re.sub(
            r"[. -]", "", str(codec or ("vp9" if container == "webm" else "h264")).lower()
        )
        name = one_of(SYNONYMS.get(name, name), "codec", CODECS)
        kind = CODECS[name]
        if container not in kind.containers:
            endings = (ending for ending, each in VIDEO_KINDS.items() if each in kind.containers)
            raise InputError(f"{name} goes in a file that ends in {_listed(endings)}")
        bits = next(iter(kind.formats)) if bits is None else bits
        if bits not in kind.formats:
            raise InputError(f"{name} has {_listed(kind.formats)} bits, not {quoted(bits)}")
        if kind.formats[bits] not in _formats_in_build(kind):
            raise InputError(f"the installed PyAV cannot encode {name} with {bits} bits")
        if crf is not None and not kind.has_crf:
            raise InputError(f"{name} has no crf")
        crf = None if crf is None else whole_number(crf, "crf", 1, 51)
        video = cls(container, *shape, name, one_of(quality, "quality", QUALITIES), bits, crf)
        Segment(video).finish()  # What the encoder refuses is refused before any work.
        return video

    def _packets(
        self, segments: Iterable[bytes], film: "OutputContainer"
    ) -> Iterator["Packet[VideoStream]"]:
        """The packets of all segments, retimed into one stream that copies the first's settings."""
        import av

        codec, stream, written = CODECS[self.codec], None, 0
        for segment in segments:
            with av.open(BytesIO(segment), "r") as part:
                source, first = part.streams.video[0], written
                if stream is None:
                    stream = film.add_stream_from_template(source, opaque=True)
                    if codec.tag and self.container != "matroska":
                        stream.codec_context.codec_tag = codec.tag
                for packet in part.demux(source):
                    if packet.pts is not None and packet.time_base is not None:
                        shown = round(packet.pts * packet.time_base * self.fps)
                        packet.dts = written - codec.reordering
                        packet.pts = first + shown if codec.reordering else written
                        packet.time_base, packet.duration = 1 / self.fps, 1
                        packet.stream, written = stream, written + 1
                        yield packet

    def join(
        self, path: Path, segments: Iterable[bytes], comment: str, sound: Sound | None, frames: int
    ) -> None:
        """Join encoded segments, which hold `frames` frames in all, and any sound into one file."""
        import av

        # QuickTime's own comment holds only 65,535 bytes.
        flags = {"mp4": "+faststart", "mov": "+faststart+use_metadata_tags"}.get(self.container)
        options = ({"movflags": flags} if flags else {}) | {"fflags": "+bitexact"}
        try:
            with (
                atomic_path(path) as partial,
                av.open(f"file:{partial}", "w", self.container, options) as film,
            ):
                film.metadata["comment"] = comment
                pictures = self._packets(segments, film)
                tracks: list[Iterable[Packet[Any]]] = [chain([next(pictures)], pictures)]
                if sound and sound.start < sound.seconds:
                    stream = sound.added_to(film, self.container)
                    tracks.append(sound.packets(stream, frames / self.fps))
                for packet in heapq.merge(*tracks, key=_decoding_time):
                    film.mux(packet)
        except av.FFmpegError as fault:
            raise DeepzoomError(f"cannot write {path}: {fault.strerror}") from fault


class Segment:
    """Frames of sRGB, encoded with BT.709's matrix into a film of their own in memory."""

    def __init__(self, video: VideoFormat) -> None:
        import av

        os.environ.setdefault("SVT_LOG", "0")
        codec, self._file = CODECS[video.codec], BytesIO()
        self._film = av.open(self._file, "w", codec.containers[0], {"fflags": "+bitexact"})
        # PyAV 14 and 15 crash if an unfinished film is left to the garbage collector.
        self._close = weakref.finalize(self, self._film.close)
        options = codec.options | codec.qualities[QUALITIES.index(video.quality)]
        options |= {} if video.crf is None else {"crf": str(video.crf)}
        self._stream = cast("VideoStream", self._film.add_stream(codec.encoder, video.fps, options))
        context = self._stream.codec_context
        context.width, context.height = video.width, video.height
        context.pix_fmt = pixel_format = codec.formats[video.bits]
        self._transfer = _TRANSFER_TAGS[video.transfer_tag]
        context.color_primaries, context.color_trc = _BT709, self._transfer
        self._conversion: dict[str, Any] = {"format": pixel_format, "interpolation": "AREA"}
        if pixel_format.startswith("yuv"):
            context.colorspace, context.color_range = _BT709, _LIMITED_RANGE
            self._conversion |= {"dst_colorspace": _BT709, "dst_color_range": "MPEG"}
        context.thread_count, context.thread_type = _THREADS, "FRAME"
        self._converter = av.video.reformatter.VideoReformatter()
        self._count = 0
        try:
            # For root, SVT-AV1 makes its caller a real-time thread, which starves other programs.
            with priority_kept():
                self._film.start_encoding()
        except av.FFmpegError as fault:
            shape = f"{video.width}x{video.height} at {float(video.fps):g} fps"
            raise InputError(f"{video.codec} cannot encode {shape}: {fault.strerror}") from None

    def add(self, pixels: Pixels) -> None:
        """Encode the next frame, of 8 or 16 bits."""
        import av

        if pixels.itemsize == 1:
            frame = av.VideoFrame.from_numpy_buffer(pixels, format="rgb24")
        else:
            frame = av.VideoFrame.from_ndarray(pixels, format="rgb48le")
        frame = self._converter.reformat(frame, **self._conversion)
        with suppress(AttributeError):  # ProRes takes its tags from here, where PyAV allows it.
            frame.color_primaries, frame.color_trc = _BT709, self._transfer
        frame.pts, self._count = self._count, self._count + 1
        self._film.mux(self._stream.encode(frame))

    def finish(self) -> bytes:
        """The encoded segment."""
        self._film.mux(self._stream.encode(None))
        self._close()
        # PyAV's objects refer to each other, and hold the encoder's hundreds of megabytes.
        is_large = self._stream.width * self._stream.height >= _LARGE_PIXELS
        del self._film, self._stream
        if is_large:
            gc.collect()
        return self._file.getvalue()
