"""`deepzoom nuclei`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show, show_json, show_result
from deepzoom.support.errors import InputError
from deepzoom.support.files import atomic, checked_output


@click.command("nuclei")
@shared.value("--period", "P", "The exact period.", required=True)
@shared.output("A .npy array of complex128. Without it the nuclei are printed.", False)
@shared.value("--digits", "N", "Decimal places of printed nuclei; 15 by default.")
@shared.root_method
@shared.running
def command(output: str | None, force: bool, digits: str | None, **options: Any) -> None:
    """Find every nucleus of a period."""
    import numpy as np

    if output and digits:
        raise InputError("a .npy holds doubles; leave out -o to have more --digits printed")
    path = checked_output(output, [".npy"], force)[0] if output else None
    with shared.working(options) as arguments:
        nuclei = deepzoom.all_nuclei(**arguments)
    if path:
        with atomic(path) as file:
            np.save(file, nuclei)
        show_result({"output": output, "count": len(nuclei)}, options["as_json"])
        return
    places: Any = digits or 15
    texts = deepzoom.nucleus_digits(nuclei, options["period"], places)
    if options["as_json"]:
        show_json({"nuclei": texts})
    else:
        for pair in texts:
            show(",".join(pair))
