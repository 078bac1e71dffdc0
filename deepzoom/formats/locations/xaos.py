"""XaoS's .xpf positions, whose imaginary axis points down."""

import math
import re
from decimal import Decimal

from deepzoom.formats.locations.account import Account
from deepzoom.formats.locations.framing import positive, zoom_text
from deepzoom.formats.locations.xaos_formulas import iteration_of
from deepzoom.model.coloring import Coloring
from deepzoom.model.location import Location
from deepzoom.model.numbers import log2_of, wide_context
from deepzoom.support.errors import InputError, quoted

_COMMAND = re.compile(r'\(\s*+([A-Za-z]\w{0,30}+)((?:"[^"]*+"|[^()"])*+)\)')
_COMMENT = re.compile(r'("[^"\n]*+")|;.*')
_COUNTS_A_COLOR, _USUAL_BAILOUT, _MAGNET_RADIUS = 8, 4, 100
_WORKINGS = """
initstate defaultpalette periodicity range fastmode fastrotate fastjulia cycling* letterspersec
usleep wait text* clearscreen display color speedup maxstep rotationspeed
"""
"""Keys that do not change the picture: how XaoS does its work, and what else it shows."""


def _coloring(account: Account) -> Coloring:
    account.lose("palette filter")
    account.lose("outcoloring incoloring outtcoloring intcoloring shiftpalette", 0)
    if not (colors := account.take("palettecolors", "").replace('"', " ").split()):
        return Coloring()
    palette, span = tuple(f"#{color}" for color in colors), _COUNTS_A_COLOR * len(colors)
    return Coloring(palette=palette, transfer="linear", span=span, filaments=0, relief=0)


def from_text(text: str) -> Location:
    """The location of a file. Its extents are fitted inside a picture of 16 by 9."""
    text = _COMMENT.sub(lambda match: match[1] or "", text)
    commands = ((key, value.strip()) for key, value in _COMMAND.findall(text))
    if broken := re.search(r"\(.*", rest := _COMMAND.sub("", text)):
        raise InputError(f"{quoted(broken[0])} is not a whole command")
    account = Account(commands, rest.split("\n"))
    if len(view := account.take("view", "").split()) > 4:
        view = re.sub(r"(?<=\S)\n(?=\S)", "", account.take("view")).split()
    if len(view) != 4:
        raise InputError("view must have four numbers")
    width, height = (positive(side, "view") for side in view[2:])
    zoom = zoom_text(4, max(height, wide_context().multiply(width, Decimal("0.5625"))))
    iteration = iteration_of(account, log2_of(zoom))
    bailout = account.number("bailout", _USUAL_BAILOUT, 0)
    location = iteration.location(
        _MAGNET_RADIUS if iteration.formula.startswith("magnet") else math.sqrt(bailout),
        bailout == _USUAL_BAILOUT,
        real=view[0],
        imag=view[1],
        zoom=zoom,
        iterations=account.take("maxiter"),
        rotation=-account.number("angle") + 0.0,
        mirror=True,
        coloring=_coloring(account),
    )
    account.pass_over(_WORKINGS)
    account.close()
    return location
