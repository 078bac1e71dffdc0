"""rust-fractal's .toml, whose imaginary axis points down."""

import re

from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.iteration import Iteration
from deepzoom.formats.tables import Tables, flattened
from deepzoom.formulas.parser import MOST_EXPONENT
from deepzoom.model.coloring import Coloring
from deepzoom.model.gradients import MOST_COLORS
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, warn

_SHARED_KEYS = {"real", "imag", "zoom", "iterations"}
_WORKINGS = """
image_* approximation_order auto_adjust_iterations data_storage_interval display_glitches export
frame_offset frames glitch_* jitter* probe_sampling remove_centre series_approximation_* show_output
valid_iteration_* zoom_scale experimental analytic_derivative palette_cyclic lighting_* distance_*
stripe_scale iteration_offset window_*
"""
"""Keys to ignore: how the program does its work, and details of colorings named as lost."""


def could_be(tables: Tables) -> bool:
    """Whether a file could be rust-fractal's, whose zoom has an exponent.

    A file with no such exponent, and only keys that both formats share, is taken as ours.
    """
    return bool(tables.keys() - _SHARED_KEYS or re.search("[eE]", str(tables.get("zoom", "E"))))


def colors_in(palette: object) -> tuple[str, ...]:
    """The colors of a list, which may close its cycle by repeating the first."""
    if not isinstance(palette, list) or len(palette) % 3 or len(palette) > 3 * MOST_COLORS:
        raise InputError(
            f"palette must be a list of red, green and blue, for up to {MOST_COLORS} colors"
        )
    values = bytes(whole_number(value, "palette", 0, 255) for value in palette)
    colors = tuple("#" + values[at : at + 3].hex() for at in range(0, len(values), 3))
    return colors[:-1] if len(colors) > 1 and colors[0] == colors[-1] else colors


def _coloring(account: Account) -> Coloring:
    account.lose("coloring_type", "smooth_iteration")
    account.lose("lighting", False)
    palette = colors_in(account.take("palette", [])) or Coloring.palette
    span, offset = account.number("palette_iteration_span"), account.number("palette_offset")
    transfer = "linear" if span else Coloring.transfer
    return Coloring(palette=palette, transfer=transfer, span=span or None, offset=offset)


def from_tables(tables: Tables) -> Location:
    """The location in a parsed file."""
    account = Account(flattened(tables))
    account.require("fractal_type", "mandelbrot", "burningship")
    is_ship = account.take("fractal_type", "").strip().lower() == "burningship"
    if (power := account.whole("fractal_power", 2, 2, MOST_EXPONENT)) != 2 and is_ship:
        raise refuse("the Burning Ship with fractal_power", power)
    location = Iteration("burning-ship" if is_ship else f"z^{power} + c").location(
        Location.escape_radius,
        is_default=True,
        real=account.take("real", "-0.75"),
        imag=account.take("imag", "0.0"),
        zoom=account.take("zoom", "1E0"),
        iterations=account.take("iterations", 1000),
        rotation=account.number("rotate"),
        mirror=True,
        coloring=_coloring(account),
    )
    account.pass_over(_WORKINGS)
    account.close(account.has("zoom"))
    if tables.keys() <= _SHARED_KEYS and "e" in location.zoom:  # rust-fractal writes E.
        warn('read as rust-fractal\'s, with Im downward; if it is ours, add format = "deepzoom"')
    return location
