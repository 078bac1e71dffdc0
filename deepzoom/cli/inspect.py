"""`deepzoom inspect`."""

from dataclasses import replace
from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_result
from deepzoom.model.numbers import log2_of, power_text
from deepzoom.support.errors import DeepzoomError, InputError


@click.command("inspect")
@shared.view
@shared.value("--angle", "TURNS", "Give the c of this internal angle, in the centre's component.")
@shared.value("--radius", "0..1", "The internal radius for --angle; 1 by default.")
@shared.value("--digits", "N", "Digits, counted from the component's own scale.", default="15")
@shared.watching
def command(angle: str | None, radius: str | None, **options: Any) -> None:
    """Say whether the centre is outside or inside the set, and give its measures."""
    if radius is not None and angle is None:
        raise InputError("--radius needs --angle")
    location = shared.location_from(options)
    with shared.working(options) as arguments:
        found = deepzoom.inspect_point(location, **arguments)
    result = dict(vars(found))
    if angle is not None:
        if found.nucleus is None or found.distance is None:
            raise DeepzoomError(f"the centre is {found.status}, so it names no component")
        zoom = power_text(10 - log2_of(found.distance))
        about = replace(location, real=found.nucleus[0], imag=found.nucleus[1], zoom=zoom)
        nucleus = deepzoom.find_nucleus(about, max_period=found.period)
        real, imag = deepzoom.internal_point(
            nucleus, angle, radius or "1", digits=options["digits"]
        )
        result = {"period": found.period, "real": real, "imag": imag}
    elif found.cycle and len(found.cycle) > 8 and not options["as_json"]:
        result["cycle"] = f"{len(found.cycle):,} points, which --json lists"
    show_result(result, options["as_json"])
