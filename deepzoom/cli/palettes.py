"""`deepzoom palettes`."""

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_result
from deepzoom.model.palettes import PALETTES, STYLES


@click.command("palettes")
@shared.output("A PNG with a swatch of each palette.", False)
@shared.json_output
def command(output: str | None, force: bool, as_json: bool) -> None:
    """List the palettes and the styles."""
    if output:
        deepzoom.palette_sheet(output, force=force)
    show_result({"palettes": list(PALETTES), "styles": list(STYLES)}, as_json)
