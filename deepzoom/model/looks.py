"""The named looks, each as settings of a `Coloring`."""

from typing import Any

LOOKS: dict[str, dict[str, Any]] = {
    "classic": {},
    "ink": {"palette": ("#ffffff",), "filaments": 1, "relief": 0},
    "metal": {"palette": "gold", "relief": 1, "filaments": 0.4, "density": 0.6, "offset": 0.15},
    "neon": {"palette": "spectrum", "transfer": "histogram", "density": 2, "filaments": 0.9},
    "atlas": {
        "palette": "porcelain",
        "pattern": "field-lines",
        "interior": "distance",
        "relief": 0,
    },
    "mosaic": {"palette": "sunset", "pattern": "binary", "interior": "multiplier", "relief": 0.2},
}
