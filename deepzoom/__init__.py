"""deepzoom: an arbitrary-precision deep-zoom fractal engine.

    import deepzoom
    deepzoom.render("seahorse", "picture.png")

Names are imported when they are first used, so that light work does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from deepzoom.api.render import reference_orbit, render, render_field, render_picture
    from deepzoom.api.zoom import zoom
    from deepzoom.engine.reference import Reference
    from deepzoom.formats.keyframes import load_keyframes
    from deepzoom.formats.locations import load_location, locations, save_location
    from deepzoom.model.camera import Camera, Keyframe
    from deepzoom.model.coloring import Coloring
    from deepzoom.model.field import Field
    from deepzoom.model.location import Location
    from deepzoom.model.result import Estimate, Result
    from deepzoom.support.errors import CancelledError, DeepzoomError, DeepzoomWarning, InputError

__all__ = [
    "Camera",
    "CancelledError",
    "Coloring",
    "DeepzoomError",
    "DeepzoomWarning",
    "Estimate",
    "Field",
    "InputError",
    "Keyframe",
    "Location",
    "Reference",
    "Result",
    "load_keyframes",
    "load_location",
    "locations",
    "reference_orbit",
    "render",
    "render_field",
    "render_picture",
    "save_location",
    "zoom",
]

_HOMES = {
    "api.render": "reference_orbit render render_field render_picture",
    "api.zoom": "zoom",
    "engine.reference": "Reference",
    "formats.keyframes": "load_keyframes",
    "formats.locations": "load_location locations save_location",
    "model.camera": "Camera Keyframe",
    "model.coloring": "Coloring",
    "model.field": "Field",
    "model.location": "Location",
    "model.result": "Estimate Result",
    "support.errors": "CancelledError DeepzoomError DeepzoomWarning InputError",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"deepzoom.{module}"), name)
        raise AttributeError(f"module 'deepzoom' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
