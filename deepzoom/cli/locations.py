"""`deepzoom locations`."""

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_json, show_table


@click.command("locations")
@shared.json_output
def command(as_json: bool) -> None:
    """List the bundled locations."""
    rows = [(name, place.zoom, place.description) for name, place in deepzoom.locations().items()]
    if as_json:
        keys = ("name", "zoom", "description")
        show_json({"locations": [dict(zip(keys, row, strict=True)) for row in rows]})
    else:
        show_table([("NAME", "ZOOM", "SHOWS"), *rows])
