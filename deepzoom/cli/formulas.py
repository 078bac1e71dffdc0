"""`deepzoom formulas`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show, show_json, show_table
from deepzoom.formulas.named import NAMED, Named
from deepzoom.model.formulas import FORMULAS


def _settings(named: Named) -> str:
    """The flags that, together with a named formula's text, give the same formula."""
    flags = [f"--start {named.start}"] * (named.start != "0")
    flags += [f"--bailout {named.bailout}"] * (named.bailout != "escape")
    return " ".join([*flags, *(f"--param {key}={value}" for key, value in named.params.items())])


@click.command("formulas")
@shared.output("A PNG with a picture of each.", False)
@shared.running
def command(output: str | None, force: bool, **options: Any) -> None:
    """List the named formulas.

    Each is a text that you could type yourself, as in --formula 'z^3 - z + c'.
    """
    if output:
        with shared.working(options) as arguments:
            deepzoom.formula_sheet(output, force=force, **arguments)
    if options["as_json"]:
        rows = [
            {"name": name, "text": named.at_power(named.power), "has_power": named.has_power}
            | {key: getattr(named, key) for key in ("about", "start", "bailout", "params")}
            for name, named in NAMED.items()
        ]
        show_json({"formulas": rows})
        return
    lines = [(name, f"{n.at_power(n.power)}   {_settings(n)}") for name, n in NAMED.items()]
    show_table([("NAME", "THE NEXT Z"), *lines])
    show(f"There is also {', '.join(sorted({*FORMULAS} - {*NAMED}))}, which has no such text.")
