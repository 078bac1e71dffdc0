"""`deepzoom cycles`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show, show_json
from deepzoom.support.files import checked_output


@click.command("cycles")
@shared.value("--c", "RE,IM", "The constant of z^2 + c.", required=True)
@shared.value("--period", "P", "Find every cycle whose period divides this.", required=True)
@shared.value("--near", "RE,IM", "Find only the cycle near this point.")
@shared.value("--digits", "N", "Decimal places.", default="14")
@shared.root_method
@shared.output("A PNG of the cycles and the critical orbit on the Julia set.", False)
@shared.size
@shared.running
def command(output: str | None, force: bool, size: str, **options: Any) -> None:
    """Find periodic points, with their multipliers and kinds."""
    if output:
        checked_output(output, [".png"], force)
    with shared.working(options) as arguments:
        cycles = deepzoom.find_cycles(**arguments)
    if output:
        deepzoom.draw_cycles(options["c"], cycles, output, size, force=force)
    if options["as_json"]:
        show_json({"cycles": [vars(cycle) for cycle in cycles]})
        return
    for cycle in cycles:
        notes = f", rotation {cycle.rotation}" * bool(cycle.rotation)
        notes += f", multiplicity {cycle.multiplicity}" * (cycle.multiplicity > 1)
        show(f"period {cycle.period}, {cycle.kind}, multiplier {','.join(cycle.multiplier)}{notes}")
        for point in cycle.points:
            show("  " + ",".join(point))
