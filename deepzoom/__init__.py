"""deepzoom: an arbitrary-precision deep-zoom fractal engine.

    import deepzoom
    deepzoom.render("starfish", "picture.png")

The public names are listed in `__init__.pyi`. Each is imported when it is first used, so that light
work does not wait for NumPy.
"""

import lazy_loader

from deepzoom.support.notebooks import paint_with as _paint_with


def _preview(value: object) -> bytes | None:
    from deepzoom.api.previews import preview

    return preview(value)


_paint_with(_preview)
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
