"""The video codecs, and each one's settings for a quality, as tools/film_quality.py chose them."""

from dataclasses import dataclass, field

QUALITIES = ("draft", "good", "master")

Options = dict[str, str]


@dataclass(frozen=True)
class Codec:
    """An encoder of FFmpeg's."""

    encoder: str
    containers: tuple[str, ...]
    """The containers that can hold it. Segments are kept in the first."""
    formats: dict[int, str]
    """The pixel format for each number of bits; the first is the default."""
    qualities: tuple[Options, Options, Options]
    options: Options = field(default_factory=dict)
    """Encoder options that let segments be joined, and give one output on any number of cores."""
    reordering: int = 0
    """The number of frames by which decoding may run ahead of display."""
    tag: str | None = None
    """The codec tag that Apple's players need."""

    @property
    def has_crf(self) -> bool:
        """Whether its quality is a constant rate factor."""
        return "crf" in self.qualities[0]


def _presets(
    key: str, presets: str, crfs: tuple[int, int, int]
) -> tuple[Options, Options, Options]:
    draft, good, master = (
        {key: preset, "crf": str(crf)} for preset, crf in zip(presets.split(), crfs, strict=True)
    )
    return draft, good, master


_COMMON = ("mp4", "mov", "matroska")
_420 = {8: "yuv420p", 10: "yuv420p10le"}

CODECS = {
    "h264": Codec(
        "libx264",
        _COMMON,
        _420,
        # "fast" and "medium" cost twice as much as "faster", and gain under 0.1 dB.
        _presets("preset", "veryfast faster slow", (19, 15, 10)),
        {"x264-params": "stitchable=1:sync-lookahead=0:cpu-independent=1"},
        reordering=2,
    ),
    "hevc": Codec(
        "libx265",
        _COMMON,
        _420,
        _presets("preset", "superfast fast medium", (21, 14, 9)),
        {"x265-params": "log-level=none:info=0:open-gop=0:frame-threads=2:pools=4"},
        reordering=2,
        tag="hvc1",
    ),
    "av1": Codec(
        "libsvtav1", ("mp4", "matroska", "webm"), _420, _presets("preset", "10 8 6", (28, 20, 10))
    ),
    "vp9": Codec(
        "libvpx-vp9",
        ("mp4", "matroska", "webm"),
        _420,
        _presets("cpu-used", "5 4 2", (28, 20, 10)),
        {"b": "0", "deadline": "good", "row-mt": "1"},
    ),
    "prores": Codec(
        "prores_ks",
        ("mov", "matroska"),
        {10: "yuv422p10le"},
        # LT, Standard and HQ, whose names an older FFmpeg does not take here.
        ({"profile": "1"}, {"profile": "2"}, {"profile": "3"}),
    ),
    "ffv1": Codec(
        "ffv1",
        ("matroska",),
        {8: "bgr0", 10: "gbrp10le", 16: "gbrp16le"},
        ({}, {}, {}),
        {"level": "3", "slices": "4", "g": "1"},
    ),
}
SYNONYMS = {"avc": "h264", "x264": "h264", "h265": "hevc", "x265": "hevc"}
