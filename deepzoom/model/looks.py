"""The named looks of `looks.toml`, each as settings of a `Coloring`."""

import tomllib
from pathlib import Path
from typing import Any

LOOKS: dict[str, dict[str, Any]] = tomllib.loads(
    Path(__file__).with_suffix(".toml").read_text("utf-8")
)
