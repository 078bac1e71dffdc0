"""`deepzoom color`."""

from dataclasses import replace
from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared


@click.command("color")
@click.argument("raw")
@shared.output("A picture (.png, .jpg, .tif).")
@shared.bits
@shared.dpi
@shared.coloring
@shared.running
def command(raw: str, **options: Any) -> None:
    """Color a raw field (.exr or .npz) without iterating again."""
    location = deepzoom.load_location(raw)
    location = replace(location, coloring=shared.coloring_from(location.coloring, options))
    coloring = shared.pinned(location, options).coloring
    with shared.working(options) as arguments:
        result = deepzoom.recolor(raw, coloring=coloring, **arguments)
    shared.show_written(result, options["as_json"])
