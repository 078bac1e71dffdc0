"""`deepzoom strips`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared


@click.command("strips")
@shared.output("A folder for the strips.")
@shared.view
@shared.value("--size", "WxH", "The size of a strip.", default="12288x1360")
@shared.value("--geometry", "kf|f3", "As Kalles Fraktaler or as Fraktaler 3.", default="kf")
@shared.running
def command(output: str, **options: Any) -> None:
    """Export a zoom as exponential strips in EXR, for other programs to assemble."""
    location = shared.location_from(options)
    with shared.working(options) as arguments:
        result = deepzoom.export_strips(location, output, **arguments)
    shared.show_written(result, options["as_json"])
