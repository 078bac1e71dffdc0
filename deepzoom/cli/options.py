"""The options that commands share. Numbers stay text until the library checks them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import click

from deepzoom.cli.terminal import progress_display, show, show_json
from deepzoom.model.changes import at_home, changed
from deepzoom.model.coloring import (
    INTERIORS,
    PATTERNS,
    Coloring,
    recolored,
    uses_cycles,
    with_fits,
    without_cycles,
)
from deepzoom.model.engines import Ability
from deepzoom.model.layers import TRANSFERS
from deepzoom.model.location import Location
from deepzoom.model.looks import LOOKS
from deepzoom.model.orbit_colorings import ORBITS
from deepzoom.model.recurrence import BAILOUTS
from deepzoom.model.result import Result
from deepzoom.model.sizes import NAMED_SIZES
from deepzoom.support.errors import InputError, about, quoted, warn
from deepzoom.support.files import checked_output
from deepzoom.support.progress import summed_up

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
Options = dict[str, Any]

_SWITCHES = {"true": True, "false": False, "auto": None}


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator."""

    def apply(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def value(flag: str, metavar: str, text: str, **settings: Any) -> Decorator:
    """An option with a value."""
    return click.option(flag, metavar=metavar, help=text, show_default=True, **settings)


def switch(flag: str, text: str) -> Decorator:
    """An option without a value."""
    return click.option(flag, is_flag=True, help=text)


def output(text: str, required: bool = True) -> Decorator:
    """-o and --force."""
    return together(
        click.option("-o", "--output", metavar="OUT", required=required, help=text),
        switch("--force", "Replace an existing output."),
    )


json_output: Decorator = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as JSON."
)
size = value("--size", "WxH", f"In pixels, or {', '.join(NAMED_SIZES)}.", default="1280x720")
print_size = value(
    "--size",
    "WxH",
    f"In pixels; {', '.join(NAMED_SIZES)}; a paper, as A2 or A2-portrait; or a length, as 60x40cm.",
    default="1280x720",
)
dpi = value("--dpi", "N", "Dots an inch, for print; 300 if the size is a paper or a length.")
pin: Decorator = click.option(
    "--pin/--unpin", default=None, help="Store the colors' fit to this view, or drop a stored one."
)
bits = value("--bits", "8|16", "Bits a channel, for PNG and TIFF.", default=8)
root_method = value("--method", "NAME", "lemniscate, refinement or aberth.", default="lemniscate")
scheduler = value("--scheduler", "ADDRESS", "Run on the Dask cluster with this scheduler.")

view_flags = together(
    value("--entry", "NAME", "The entry to take from a .par or .upr file."),
    value("--real", "X", "Real part of the centre."),
    value("--imag", "Y", "Imaginary part of the centre."),
    value("--zoom", "Z", "The view is 4/Z high."),
    value("--iterations", "N", "Iteration limit, or 'auto' to have one chosen."),
    value("--formula", "TEXT", "A name from `deepzoom formulas`, or the next z, as 'z^3 - z + c'."),
    value("--power", "D", "The power of a named formula."),
    value("--param", "KEY=VALUE", "A formula's parameter, as a=2.5 or p=RE,IM.", multiple=True),
    value("--start", "EXPR", "The first z, which may use c; 0 unless the formula has its own."),
    value("--bailout", "NAME", f"Which orbits are counted: {', '.join(BAILOUTS)}."),
    value("--julia", "RE,IM", "Show the Julia set of this constant."),
    value("--rotation", "DEG", "Turn the view counterclockwise in the plane."),
    value("--escape-radius", "R", "From 2 to 1e30; 1000 unless the location says."),
)
view = together(click.argument("location", required=False), view_flags)

coloring = together(
    value("--style", "NAME", f"A look's file, or one of {', '.join(LOOKS)}."),
    value(
        "--palette", "NAME", "A name, a .kfp, .map or .ugr file (FILE.ugr:ENTRY), or '#RRGGBB ...'."
    ),
    value(
        "--orbit", "TEXT", f"An orbit coloring: {', '.join(ORBITS)}, none, or as 'min(cabs(z-1))'."
    ),
    value("--orbit-window", "N|all", "How many of an orbit's last steps it covers; usually 32."),
    value("--value", "TEXT", "What the palette shows, as 'log(distance)'; usually the count."),
    value("--layer", "TEXT", "Add a layer, as 'angle; blend=overlay; span=1'.", multiple=True),
    value("--pattern", "NAME", f"Marks outside the set: {', '.join(PATTERNS)}."),
    value("--interior", "NAME", f"Shading inside the set: {', '.join(INTERIORS)}."),
    value("--span", "X", "Counts (or their root or log) to a cycle; 'auto' fits them to the view."),
    value("--fit", "LOW,MIDDLE,HIGH", "The counts to fit the palette to; 'auto' takes the view's."),
    pin,
    value("--transfer", "NAME", f"From counts to colors: {', '.join(TRANSFERS)}."),
    value("--density", "X", "How fast the colors change; 1 is usual."),
    value("--offset", "X", "Shift the palette, in cycles."),
    value("--filaments", "0..1", "Darken the set's filaments."),
    value("--relief", "0..1", "Light the slopes."),
    value("--light", "DEG", "Where the light comes from; 90 is above."),
    click.option(
        "--lamps/--emboss",
        default=None,
        help="Light the relief so that hues are kept, or emboss it.",
    ),
    value("--interior-color", "#RRGGBB", "The color of the set itself, or 'transparent'."),
    click.option(
        "--dither/--no-dither", default=None, help="Dither against banding (the default)."
    ),
)

watching = together(
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."), json_output
)
threads = value("--threads", "N", "Threads to use; all cores unless given.", type=int)
running = together(threads, watching)


def check_location_output(path: str | None, force: bool) -> None:
    """Refuse, before a search, a location file that could not be saved after it."""
    from deepzoom.formats.locations.files import WRITERS

    if path is not None:
        checked_output(path, WRITERS, force)


def given(options: Options, kind: type) -> Options:
    """Take out of `options` the fields of a dataclass, and return those that were given."""
    taken = {field.name: options.pop(field.name, None) for field in fields(kind)}
    return {name: setting for name, setting in taken.items() if setting is not None}


def is_auto(setting: object) -> bool:
    """Whether a flag asks for its value to be chosen."""
    return str(setting).strip().lower() == "auto"


def _palette_changes(palette: str) -> Options:
    """What --palette changes, or a layer's palette."""
    if palette.lstrip().startswith("#"):
        return {"palette": palette.replace(",", " ").split()}
    if "." not in palette:
        return {"palette": palette}
    from deepzoom.formats.palettes import palette_settings
    from deepzoom.formats.text import read_bytes

    file = re.fullmatch(r"(?is)(.*\.(?:ugr|par)):(.*)", palette)
    path, entry = (file[1], file[2]) if file else (palette, None)
    with about(path):
        return palette_settings(read_bytes(Path(path)), entry)


def _layer_settings(text: str) -> Options:
    """Those of --layer: KEY=VALUE with semicolons between, where the value needs no key."""
    settings: Options = {}
    for part in filter(str.strip, text.split(";")):
        key, setting = re.fullmatch(r"(?s)(?:\s*(\w+)\s*=)?(.*)", part).groups("value")  # type: ignore[union-attr]
        if key.lower() in settings:
            raise InputError(f"--layer gives {quoted(key)} twice; use one --layer for each layer")
        settings[key.lower()] = _SWITCHES.get(setting.strip().lower(), setting.strip())
    if not settings:
        raise InputError("--layer needs a value or a setting")
    if isinstance(palette := settings.get("palette"), str):
        settings["palette"] = _palette_changes(palette)["palette"]
    return settings


def coloring_from(coloring: Coloring, options: Options) -> Coloring:
    """Take the flags that change a coloring out of `options`, all but --pin."""
    if (style := options.pop("style", None)) is not None:
        from deepzoom.api.looks import load_look

        coloring = load_look(style)
    changes, added = given(options, Coloring), options.pop("layer", ())
    if "palette" in changes:
        palette = _palette_changes(changes.pop("palette"))
        changes = palette | changes
    for key in ("span", "value"):
        if is_auto(changes.get(key)):
            changes[key] = None
    if added:
        changes["layers"] = (*changes.get("layers", coloring.layers), *map(_layer_settings, added))
    if (has_lamps := options.pop("lamps", None)) is not None:
        changes["lights"] = (coloring.lights or Coloring.lights) if has_lamps else ()
    if options.get("pin") is not None:
        coloring = with_fits(coloring, None)
    return recolored(coloring, changes)


def pinned(location: Location, options: Options) -> Location:
    """Take --pin out of `options`, and obey it."""
    if not options.pop("pin", None):
        return location
    from deepzoom.api.render import pin_colors

    with progress_display(options.get("quiet", False)) as progress:
        return pin_colors(location, threads=options.get("threads"), progress=summed_up(progress))


def location_from(options: Options) -> Location:
    """Take LOCATION and the flags that change it out of `options`."""
    from deepzoom.formats.locations.files import load_location

    source, entry = options.pop("location"), options.pop("entry")
    location = Location() if source is None else load_location(source, entry)
    changes = given(options, Location)
    if is_auto(changes.get("iterations")):
        changes["iterations"] = None
    params = dict(text.partition("=")[::2] for text in options.pop("param"))
    is_styled = options.get("style") is not None and options.get("interior") is None
    changes["coloring"] = coloring = coloring_from(location.coloring, options)
    if is_styled and uses_cycles(coloring):
        plain = changes | {"coloring": without_cycles(coloring)}
        if not changed(location, plain, params).engine.has(Ability.CYCLES):
            warn("only z² + c can be colored inside the set, so the look is used without that")
            changes = plain
    place = changed(location, changes, params)
    return pinned(replace(at_home(place), **changes) if source is None else place, options)


@contextmanager
def working(options: Options) -> Iterator[Options]:
    """`options` as the arguments of a long call, with its progress on display."""
    arguments = {key: item for key, item in options.items() if key not in ("quiet", "as_json")}
    with progress_display(options["quiet"]) as progress:
        yield arguments | {"progress": summed_up(progress)}


def written(result: Result) -> Options:
    """What was written, for --json."""
    return {key: item for key, item in asdict(result).items() if key != "estimate" or item}


def show_written(result: Result, as_json: bool) -> None:
    """Say what was written."""
    if as_json:
        show_json(written(result))
        return
    frames = f", {result.frames:,} frames" if result.frames > 1 else ""
    limit = f", {result.iterations:,} iterations" if result.iterations else ""
    show(f"{result.output}: {result.width}x{result.height}{frames}{limit}")
