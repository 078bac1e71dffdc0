"""`deepzoom info`."""

from typing import Any

import click

from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show_result
from deepzoom.formats.locations.native import settings_of
from deepzoom.model.engines import Ability
from deepzoom.model.formulas import named_formula


@click.command("info")
@shared.view
@shared.pin
@shared.json_output
def command(**options: Any) -> None:
    """Show what a location holds.

    LOCATION is a file or a bundled name, and flags change it. With --pin, its coloring shows the
    values that are fitted to the view.
    """
    location = shared.location_from(options)
    location.warn_if_coarse()
    values = settings_of(location)
    if not options["as_json"]:
        values["iterations"] = location.iterations or "auto"
        if not named_formula(location.formula).has_power:
            del values["power"]
        if location.engine.has(Ability.TEXT):
            values["params"] = dict(location.recurrence.params) or None
        coloring = values.pop("coloring")
        parts = {"coloring": coloring}
        for kind in ("layer", "light"):
            parts |= {f"{kind} {k}": part for k, part in enumerate(coloring.pop(f"{kind}s"), 1)}
        for part in parts.values():
            if not isinstance(part.get("palette", ""), str):
                part["palette"] = f"{len(part['palette'])} colors"
            part["fit"] = part.get("fit") and [f"{number:.10g}" for number in part["fit"][:3]]
        values |= parts
    show_result(values, options["as_json"])
