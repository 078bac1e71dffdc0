"""All that is known of what earlier releases wrote, where it differs from today's formats."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from deepzoom.model.formulas import Params


def exr_points_up(version: int, is_ours: bool) -> bool:
    """Whether DEY points up in an EXR with Kalles Fraktaler's counts. Our version 1 had it down."""
    return version > 1 or not is_ours


def film_defaults(settings: Mapping[str, object]) -> dict[str, Any]:
    """The `Defaults` with which a film was begun, from its job's settings in version 1.

    Both releases that wrote version 1 tagged videos with BT.709's curve. The first of them had no
    glide, no direct frames and only one quality.
    """
    first = {"quality": "draft", "may_glide": False, "may_be_direct": False}
    return {"transfer_tag": "bt709"} | ({} if "camera.glide" in settings else first)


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
