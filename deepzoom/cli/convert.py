"""`deepzoom convert`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_result


@click.command("convert")
@shared.output("A location as .toml, .kfr or .f3.toml.")
@shared.view
@shared.coloring
@shared.json_output
def command(output: str, force: bool, **options: Any) -> None:
    """Save a location, with any changes, in our format or another program's."""
    path = deepzoom.save_location(shared.location_from(options), output, force=force)
    show_result({"output": path}, options["as_json"])
