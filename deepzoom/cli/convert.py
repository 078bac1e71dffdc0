"""`deepzoom convert`."""

from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import progress_display, show_result
from deepzoom.support.files import checked_output


def _look_source(options: shared.Options) -> deepzoom.Coloring:
    """The coloring of LOCATION, which may be a look's file or a palette's."""
    from deepzoom.formats.looks import KIND
    from deepzoom.formats.palettes import PALETTE_WRITERS

    source = options["location"] or ""
    if source.lower().endswith((KIND, ".kfp")):
        return shared.coloring_from(deepzoom.load_look(source), options)
    if source.lower().endswith(tuple(PALETTE_WRITERS)):
        palette = deepzoom.load_palette(source, options["entry"])
        return shared.coloring_from(deepzoom.Coloring(palette=palette), options)
    return shared.location_from(options).coloring


@click.command("convert")
@shared.output(
    "A location (.toml, .kfr, .f3.toml), its look (.look.toml) or its palette (.map, .kfp, .ugr)."
)
@shared.view
@shared.coloring
@shared.watching
def command(output: str, force: bool, **options: Any) -> None:
    """Save a location, a look or a palette, with any changes, in our format or another
    program's."""
    from deepzoom.formats import looks
    from deepzoom.formats.locations.files import WRITERS
    from deepzoom.formats.palettes import PALETTE_WRITERS

    path, kind = checked_output(output, [looks.KIND, *WRITERS, *PALETTE_WRITERS], force)
    if kind == looks.KIND:
        deepzoom.save_look(_look_source(options), path, force=force)
    elif kind in PALETTE_WRITERS:
        deepzoom.save_palette(_look_source(options), path, force=force)
    else:
        location = shared.location_from(options)
        with progress_display(options["quiet"]) as progress:
            deepzoom.save_location(location, path, force=force, progress=progress)
    show_result({"output": path}, options["as_json"])
