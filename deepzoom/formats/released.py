"""All that is known of what earlier releases wrote, where it differs from today's formats."""

from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from typing import Any

from deepzoom.model.coloring import Coloring
from deepzoom.model.formulas import Params
from deepzoom.support.errors import warn

_COLORING = (
    *("palette", "transfer", "density", "offset", "filaments", "relief", "light"),
    *("interior_color", "dither", "span", "pattern", "interior"),
)
"""The settings of a coloring in version 1."""


def exr_points_up(version: int, is_ours: bool) -> bool:
    """Whether DEY points up in an EXR with Kalles Fraktaler's counts. Our version 1 had it down."""
    return version > 1 or not is_ours


def location_coloring(settings: dict[str, Any], version: int) -> dict[str, Any]:
    """The settings of a location's coloring. Version 1 had no lamps, and embossed its relief."""
    return ({"lights": ()} if version == 1 else {}) | settings


def is_later_setting(key: str) -> bool:
    """Whether a job's dotted key is that of a coloring's setting which version 1 did not have."""
    path = key.split(".")
    return any(a == "coloring" and b not in _COLORING for a, b in pairwise(path))


def job_coloring(settings: Mapping[str, object], asked: Coloring, force: bool) -> Coloring:
    """The coloring in which to go on with a job of version 1, when the call has `asked` for one.

    A named look or another program's file may have gained lamps or layers since the job began, and
    then the job keeps the coloring that it has. Any other difference is left for the job to refuse.
    """
    own: dict[str, Any] = {name: getattr(asked, name) for name in _COLORING}
    if (asked.layers or asked.value or asked.orbit or asked.curve != Coloring.curve) and not force:
        warn("the job was begun by an older deepzoom, and ends in the colors that it began in")
        own = {name: settings.get(f"coloring.{name}", own[name]) for name in own}
    return Coloring(**location_coloring(own, 1))


def film_defaults(settings: Mapping[str, object]) -> dict[str, Any]:
    """The `Defaults` with which a film was begun, from its job's settings in version 1.

    Both releases that wrote version 1 tagged videos with BT.709's curve, and fitted a film's colors
    to the whole film. The first of them had no
    glide, no direct frames and only one quality.
    """
    first = {"quality": "draft", "may_glide": False, "may_be_direct": False}
    both = {"transfer_tag": "bt709", "ends_as_still": False}
    return both | ({} if "camera.glide" in settings else first)


def job_settings(settings: dict[str, Any], is_webm: bool, params: Params) -> dict[str, Any]:
    """A job's settings, converted from version 1 to version 2. `params` are the present call's.

    In version 1, a film's newer settings were absent, or false when unused. Exported strips had the
    keys of a location file.
    """
    settings, unused = dict(settings), dict[str, object]()
    if "frames" in settings:
        unused |= {"camera.glide": False, "camera.pace": "steady"}
        unused |= {"direct_frames": False, "bits": 8}
    if "crf" in settings:
        codec = "vp9" if is_webm else "h264"
        unused |= {"codec": codec, "quality": "draft", "transfer_tag": "bt709"}
    if "geometry" in settings:
        built_in = {each.name for each in fields(Params)} - dict(params.others).keys()
        names = [key.removeprefix("params.") for key in settings if key.startswith("params.")]
        others = [[name, settings.pop(f"params.{name}")] for name in names if name not in built_in]
        settings["params.others"] = others
        del settings["format"], settings["version"]
    return settings | {key: settings.get(key) or value for key, value in unused.items()}
