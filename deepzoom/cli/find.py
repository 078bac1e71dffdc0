"""`deepzoom find`."""

from dataclasses import asdict, replace
from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import say, show_json, show_result, show_table
from deepzoom.support.errors import DeepzoomError, InputError
from deepzoom.support.files import checked_output

_max_period = shared.value(
    "--max-period",
    "P",
    "Search no further; by default a million, or the iteration limit if higher.",
)


@click.group("find")
def command() -> None:
    """Find periods, nuclei and Misiurewicz points to zoom to."""


@command.command()
@shared.view
@shared.value("--method", "NAME", "ball or polygon for the view; cycle for the centre's own orbit.")
@_max_period
@shared.watching
def period(**options: Any) -> None:
    """Find the lowest period within 2/zoom of the centre, or that of the cycle it falls into."""
    location = shared.location_from(options)
    with shared.working(options) as arguments:
        found = deepzoom.find_period(location, **arguments)
    show_result(asdict(found), options["as_json"])


@command.command()
@shared.view
@_max_period
@click.option("--all", "every", is_flag=True, help="List all in the view, up to --max-period.")
@shared.size
@shared.output("A location that frames the minibrot; with --all, a PNG that marks them.", False)
@shared.watching
def nucleus(every: bool, size: str, output: str | None, force: bool, **options: Any) -> None:
    """Find and prove the lowest-period nucleus within 2/zoom of the centre."""
    location = shared.location_from(options)
    if every:
        _list_nuclei(location, size, output, force, options)
        return
    shared.check_location_output(output, force)
    with shared.working(options) as arguments:
        found = deepzoom.find_nucleus(location, **arguments)
    if not found.certified:
        say("warning: Newton's method converged, but the result is not certified")
    if not found.lowest:
        say("warning: the period is not proven lowest")
    if output:
        deepzoom.save_location(found.framed(location), output, force=force)
    show_result(asdict(found), options["as_json"])


def _list_nuclei(
    location: deepzoom.Location, size: str, output: str | None, force: bool, options: shared.Options
) -> None:
    if (most := options.pop("max_period")) is None:
        raise InputError("--all needs --max-period")
    if output:
        checked_output(output, [".png"], force)
    with shared.working(options) as arguments:
        nuclei = deepzoom.find_nuclei(location, most, size, **arguments)
        if not nuclei:
            raise DeepzoomError(f"there is no nucleus of period up to {most} in the view")
        if output:
            deepzoom.mark_nuclei(location, nuclei, output, size, force=force, **arguments)
    if options["as_json"]:
        show_json({"nuclei": [asdict(found) for found in nuclei]})
    else:
        rows = [
            (n.period, n.shape or "-", n.size, "yes" if n.certified else "NO", n.real, n.imag)
            for n in nuclei
        ]
        show_table([("PERIOD", "SHAPE", "SIZE", "PROVEN", "REAL", "IMAG"), *rows])


@command.command()
@shared.view
@shared.value("--preperiod", "Q", "With --period, the kind of point to look for.")
@shared.value("--period", "P", "The period of the cycle that it falls onto.")
@shared.output("A location centred on the point.", False)
@shared.watching
def misiurewicz(output: str | None, force: bool, **options: Any) -> None:
    """Find a Misiurewicz point, the centre of a spiral or a branch, within 2/zoom of the centre."""
    location = shared.location_from(options)
    shared.check_location_output(output, force)
    with shared.working(options) as arguments:
        found = deepzoom.find_misiurewicz(location, **arguments)
    if output:
        deepzoom.save_location(
            replace(location, real=found.real, imag=found.imag), output, force=force
        )
    show_result(asdict(found), options["as_json"])
