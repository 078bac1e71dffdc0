"""`deepzoom dive`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_result


@click.command("dive")
@shared.output("The location to save.")
@shared.value("--depth", "Z", "The zoom to reach or pass, such as 1e300.", required=True)
@shared.value("--seed", "N", "The same seed gives the same place.", default="0")
@shared.value("--fold", "N", "Stop short of the minibrot, at the Julia set of this symmetry.")
@shared.view
@shared.watching
def command(output: str, force: bool, **options: Any) -> None:
    """Dive from a view to a depth, through a chain of minibrots."""
    location = shared.location_from(options)
    shared.check_location_output(output, force)
    with shared.working(options) as arguments:
        end = deepzoom.dive(location, **arguments)
    deepzoom.save_location(end, output, force=force)
    keys = ("description", "zoom", "real", "imag")
    show_result({"output": output} | {key: getattr(end, key) for key in keys}, options["as_json"])
