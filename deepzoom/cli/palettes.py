"""`deepzoom palettes`."""

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_result
from deepzoom.model.looks import LOOKS
from deepzoom.model.orbit_colorings import ORBITS
from deepzoom.model.palettes import PALETTES


@click.command("palettes")
@shared.output("A PNG with a swatch of each palette.", False)
@shared.json_output
def command(output: str | None, force: bool, as_json: bool) -> None:
    """List the palettes, the looks of --style, and the orbit colorings."""
    if output:
        deepzoom.palette_sheet(output, force=force)
    show_result({"palettes": [*PALETTES], "styles": [*LOOKS], "orbits": [*ORBITS]}, as_json)
