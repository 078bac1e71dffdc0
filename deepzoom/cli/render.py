"""`deepzoom render`."""

import os
from pathlib import Path
from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.support.errors import InputError, one_of


@click.command("render")
@click.argument("locations", metavar="[LOCATION]...", nargs=-1)
@shared.output("A picture (.png, .jpg, .tif), a raw field (.npz, .exr), or a FOLDER/ for many.")
@shared.value("--format", "KIND", "What a FOLDER/ gets: png (the default), jpg, tif, npz or exr.")
@shared.view_flags
@shared.print_size
@shared.dpi
@shared.value("--samples", "N", "Jittered samples a pixel, against aliasing.", default="1")
@shared.bits
@shared.switch("--distance", "Add the distance estimate and its direction to an .npz.")
@click.option(
    "--channel",
    "channels",
    multiple=True,
    metavar="NAME",
    help="Add an optional array, such as angle or period, to a raw field. It may be repeated.",
)
@shared.coloring
@shared.scheduler
@shared.running
def command(locations: tuple[str, ...], format: str | None, **options: Any) -> None:
    """Render a view as a picture or a raw field.

    LOCATION is a file or a bundled name, and flags change it. Without one, the view is the whole
    set. A large picture goes on from where it stopped if the same command is run again.

    With -o FOLDER/ there may be many locations, or folders of them. A bad one does not stop the
    rest, and the failures are listed at the end.
    """
    from deepzoom.api.render import KINDS
    from deepzoom.formats.locations.files import bundled_files
    from deepzoom.formats.locations.listing import is_folder, matches

    words, output = [match for word in locations for match in matches(word)], options["output"]
    many = len(words) > 1 or any(map(is_folder, words))
    is_file = output.lower().endswith(KINDS)
    kind = format and one_of(format.removeprefix("."), "format", [each[1:] for each in KINDS])
    if output.endswith(("/", os.sep)) or (not is_file and (many or kind or os.path.isdir(output))):
        from deepzoom.cli.batch import render_all

        if not words:
            raise InputError(f"{output} is a folder: give a LOCATION, or a file's name after -o")
        render_all(words, f".{kind or 'png'}", options)
        return
    if words[1:] or (many and str(Path(words[0])).lower() not in bundled_files()):
        given = f"{len(words):,} locations need" if words[1:] else f"the folder {words[0]} needs"
        raise InputError(f"{given} an output folder, as in -o pictures/, and not {output}")
    if kind:
        raise InputError(f"--format is for an output folder; the name {output} tells its own")
    options["location"] = words[0] if words else None
    location = shared.location_from(options)
    with shared.working(options) as arguments:
        result = deepzoom.render(location, **arguments)
    shared.show_written(result, options["as_json"])
