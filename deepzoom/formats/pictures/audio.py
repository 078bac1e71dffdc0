"""A film's sound track, from any file that FFmpeg can decode."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, groupby
from pathlib import Path
from typing import TYPE_CHECKING

from deepzoom.support.cached import cached_property
from deepzoom.support.errors import InputError

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream, Packet
    from av.container import InputContainer, OutputContainer

_RATE, _BITS_A_SECOND = 48_000, 256_000
_FADE_SECONDS, _UNNOTICED_SECONDS = 0.5, 0.05


def _resampled(source: "InputContainer") -> Iterator["AudioFrame"]:
    """A file's sound as stereo frames at `_RATE`.

    As a player does, this skips a damaged packet, and follows a change of format.
    """
    import av

    def frames() -> Iterator["AudioFrame"]:
        for packet in source.demux(audio=0):
            with suppress(av.FFmpegError):
                yield from packet.decode()

    for _, run in groupby(frames(), lambda each: (each.format.name, each.layout.name, each.rate)):
        resampler = av.AudioResampler("fltp", "stereo", _RATE)
        for frame in chain(run, [None]):
            yield from resampler.resample(frame)


@dataclass(frozen=True)
class Sound:
    """A file of sound, and the second in it at which the film starts."""

    path: Path
    start: Fraction = Fraction(0)

    @contextmanager
    def _decoded(self) -> Iterator[Iterator["AudioFrame"]]:
        """Its frames, in stereo at our rate. Only this one file is read, whatever it refers to."""
        import av

        settings = {"protocol_whitelist": "none"}
        try:
            with (
                self.path.open("rb") as file,
                av.open(file, "r", container_options=settings, metadata_errors="ignore") as source,
            ):
                if not source.streams.audio:
                    raise InputError(f"{self.path} holds no sound")
                yield _resampled(source)
        except (av.FFmpegError, OSError) as fault:
            raise InputError(f"cannot read the sound {self.path}: {fault.strerror}") from None

    @cached_property
    def _measures(self) -> tuple[int, float]:
        """The number of samples, and their peak. Decoding here finds a fault before any frame."""
        import numpy as np

        with self._decoded() as frames:
            parts = [(frame.samples, float(np.abs(frame.to_ndarray()).max())) for frame in frames]
        if not parts:
            raise InputError(f"{self.path} holds no sound")
        return sum(count for count, _ in parts), max(peak for _, peak in parts)

    @property
    def seconds(self) -> float:
        """Its length."""
        return self._measures[0] / _RATE

    def added_to(self, film: "OutputContainer", container: str) -> "AudioStream":
        """A stream for it in a film that is being written."""
        stream = film.add_stream("libopus" if container == "webm" else "aac", _RATE)
        stream.layout, stream.bit_rate = "stereo", _BITS_A_SECOND
        return stream

    def packets(self, stream: "AudioStream", seconds: Fraction) -> Iterator["Packet[AudioStream]"]:
        """`seconds` of the sound from `start`, encoded. If that cuts it short, it fades
        out."""
        import av
        import numpy as np

        first, count = round(self.start * _RATE), round(seconds * _RATE)
        is_cut, at = self.seconds > self.start + seconds + _UNNOTICED_SECONDS, -first
        with self._decoded() as frames:
            for frame in frames:
                places, at = np.arange(at, at + frame.samples), at + frame.samples
                if (kept := (places >= 0) & (places < count)).any():
                    gain = ((count - places) / (_FADE_SECONDS * _RATE)).clip(not is_cut, 1)
                    gain /= max(self._measures[1], 1)  # A mix of many channels may be too loud.
                    samples = np.ascontiguousarray((frame.to_ndarray() * gain)[:, kept], np.float32)
                    part = av.AudioFrame.from_ndarray(samples, "fltp", "stereo")
                    part.sample_rate, part.time_base = _RATE, Fraction(1, _RATE)
                    part.pts = int(places[kept][0])
                    yield from stream.encode(part)
                if at >= count:
                    break
        yield from stream.encode(None)
