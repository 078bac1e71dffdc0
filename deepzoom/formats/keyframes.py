"""A film's keyframes, as TOML."""

from dataclasses import fields
from pathlib import Path

from deepzoom.formats.tables import check_keys, check_version, parse_toml
from deepzoom.formats.text import decode, read_bytes
from deepzoom.model.camera import Camera, Keyframe
from deepzoom.support.errors import InputError, about
from deepzoom.support.files import PathLike

VERSION = 1


def load_keyframes(path: PathLike) -> tuple[Keyframe, ...]:
    """The [[keyframe]] tables of a file, for `Camera`."""
    with about(path):
        tables = parse_toml(decode(read_bytes(Path(path))))
        check_version(tables.get("version", VERSION), VERSION)
        check_keys(tables, ("version", "keyframe"))
        entries = tables.get("keyframe")
        if (
            not isinstance(entries, list)
            or not entries
            or not all(isinstance(e, dict) for e in entries)
        ):
            raise InputError("it has no [[keyframe]] tables")
        keyframes = []
        for number, entry in enumerate(entries, 1):
            with about(f"keyframe {number}"):
                check_keys(entry, [field.name for field in fields(Keyframe)])
                if "time" not in entry:
                    raise InputError("time is missing")
                keyframes.append(Keyframe(**entry))
        return Camera(keyframes=tuple(keyframes)).keyframes
