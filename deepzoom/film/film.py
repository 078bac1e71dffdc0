"""A film's checked settings, and the output that they select."""

import os
import sys
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from deepzoom.film.outputs import FRAME_PATTERN, Encoder, FilmFile, FrameFolder, Output
from deepzoom.film.plan import Plan
from deepzoom.formats.pictures.animation import ANIMATION_KINDS, check_animation
from deepzoom.formats.pictures.audio import Sound
from deepzoom.formats.pictures.video import VIDEO_KINDS, VideoFormat
from deepzoom.jobs.folder import PIECE_PATTERN, Job, beside, can_go_on, open_job, released_job
from deepzoom.jobs.manifest import Manifest
from deepzoom.model.field import CHANNELS, settings_behind
from deepzoom.model.view import View
from deepzoom.support.errors import InputError, quoted, warn
from deepzoom.support.files import PathLike, as_path, checked_output

STANDARD_OUTPUT, FOLDER = "-", "folder"
_VIDEO_SETTINGS = ("crf", "codec", "quality", "bits", "transfer_tag")


@dataclass(frozen=True)
class Defaults:
    """Defaults for a film's settings, including some that a caller cannot set."""

    quality: str = "good"
    transfer_tag: str = "srgb"
    may_glide: bool = True
    may_be_direct: bool = True
    ends_as_still: bool = True


@dataclass(frozen=True)
class Encoding:
    """What a caller asked of the output."""

    codec: str | None
    quality: str | None
    bits: int | None
    crf: int | None
    audio: PathLike | None

    def _require_still(self, what: str, bits: tuple[int, ...]) -> None:
        if given := [key for key in ("codec", "quality", "audio") if getattr(self, key)]:
            raise InputError(f"{given[0]} is for a video, and not for {what}")
        if self.crf is not None:
            warn(f"crf is for a video, and does not change {what}")
        if self.bits not in (None, *bits):
            raise InputError(
                f"{what} can have {' or '.join(map(str, bits))} bits, not {quoted(self.bits)}"
            )

    def kind(
        self, output: PathLike, view: View, frames: int, fps: Fraction, force: bool, usual: Defaults
    ) -> VideoFormat | str:
        """A video's format, an animation's, `FOLDER` or `STANDARD_OUTPUT`."""
        file, name = as_path(output, "output"), os.fspath(output)
        if not name:
            raise InputError("the output has no name")
        if name == STANDARD_OUTPUT:
            if sys.stdout.isatty():
                raise InputError("raw frames are for a pipe, and standard output is a terminal")
            self._require_still("raw frames", (8, 16))
            return STANDARD_OUTPUT
        if name.endswith(("/", os.sep)) or not file.suffix or os.path.isdir(file):
            self._require_still("PNG frames", (8, 16))
            return FOLDER
        _, suffix = checked_output(file, [*VIDEO_KINDS, *ANIMATION_KINDS, "/"], force)
        if suffix in ANIMATION_KINDS:
            self._require_still("an animation", (8,))
            check_animation(ANIMATION_KINDS[suffix], view.width, view.height, frames, fps)
            return ANIMATION_KINDS[suffix]
        quality, shape = self.quality or usual.quality, (view.width, view.height, fps)
        video = VideoFormat.chosen(
            VIDEO_KINDS[suffix], shape, self.codec, quality, self.bits, self.crf
        )
        return replace(video, transfer_tag=usual.transfer_tag)


@dataclass(frozen=True)
class Film:
    """A film whose settings have been checked."""

    plan: Plan
    frames: range
    file: Path
    kind: VideoFormat | str
    sound: Sound | None
    may_be_direct: bool
    """Whether frames are drawn directly where that is cheaper."""

    def manifest(self) -> Manifest:
        """All the settings that its frames depend on."""
        layout, path = self.plan.layout, self.plan.path
        settings = {
            **self.strip_manifest().settings,
            "camera": path.camera,
            "frames": path.frames,
            "fps": str(path.fps),
            "levels": layout.lines and (layout.lines.levels or "all"),
            "direct_frames": self.may_be_direct,
            "bits": self.plan.bits,
        }
        if self.kind != FOLDER:
            settings["frame_range"] = f"{self.frames[0]}-{self.frames[-1]}"
        if isinstance(self.kind, VideoFormat):
            settings |= {key: getattr(self.kind, key) for key in _VIDEO_SETTINGS}
        return Manifest(layout.view.location, settings, ("name", "description"))

    def strip_manifest(self) -> Manifest:
        """All the settings that its raw strips depend on."""
        view = self.plan.layout.view
        settings = {"size": f"{view.width}x{view.height}", "samples": self.plan.layout.samples}
        unused = vars(view.location).keys() - settings_behind(CHANNELS)
        return Manifest(view.location, settings, tuple(unused))

    @property
    def _job(self) -> tuple[Path, str, Manifest]:
        if self.kind in (FOLDER, STANDARD_OUTPUT):
            return self.file, FRAME_PATTERN, self.manifest()
        return beside(self.file), PIECE_PATTERN, self.manifest()

    @property
    def is_begun(self) -> bool:
        """Whether some of its pieces are on the disk."""
        return self.kind != STANDARD_OUTPUT and can_go_on(*self._job)

    @property
    def released_settings(self) -> dict[str, object]:
        """Those with which an earlier release began its job; empty if none did."""
        return {} if self.kind == STANDARD_OUTPUT else released_job(*self._job[:2])

    @property
    def encoder(self) -> Encoder:
        """What turns its frames into pieces."""
        video = self.kind if isinstance(self.kind, VideoFormat) else None
        return Encoder(video, self.kind == STANDARD_OUTPUT)

    def locked(self, force: bool, stack: ExitStack) -> Job | None:
        """Open and lock its job until `stack` closes. Standard output has no job."""
        if self.kind == STANDARD_OUTPUT:
            return None
        return stack.enter_context(open_job(*self._job, force))

    def output(self, job: Job | None, redo: bool) -> Output:
        """Where its pieces go. With `redo`, frames that exist are made again."""
        path = self.plan.path
        if job is None:
            return Output(path, self.frames, self.encoder)
        if self.kind == FOLDER:
            return FrameFolder(path, self.frames, self.plan.layout.view, job, redo)
        return FilmFile(path, self.frames, self.kind, self.file, job, self.sound)
