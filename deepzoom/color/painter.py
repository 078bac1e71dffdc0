"""A coloring, ready to turn fields into tones and tones into pixels."""

import math
from dataclasses import dataclass, replace

import numpy as np

from deepzoom.color.lines import Lines
from deepzoom.color.paint import paint_rows, paints_for
from deepzoom.color.tones import Tones, put_first, put_layer
from deepzoom.color.transfer import Transfer, transfer_of
from deepzoom.color.values import values_in
from deepzoom.compiler.jit import Floats
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import CHANNELS, Field, Pixels
from deepzoom.model.layers import STANDARD_HEIGHT, Layer
from deepzoom.model.location import Location

_FOLDED_BEVEL = 2.5
"""A fold creases the potential along lines that reach far from the set, and light would show them
as seams. So near to the set they are not seen."""
_MARKS = {
    "binary": ("#ffffff@0", "#ffffff@0.5", "#b8b8b8@0.5", "#b8b8b8@1"),
    "field-lines": ("#9e9e9e@0.04", "#ffffff@0.08", "#ffffff@0.92", "#9e9e9e@0.96"),
}
"""Under lamps, a pattern is a layer of the angle with these stops."""


def layers_of(coloring: Coloring) -> tuple[Layer, ...]:
    """All the layers that are painted."""
    if coloring.pattern == "none" or not coloring.lights:
        return coloring.stack
    marks = Layer(value="angle", palette=_MARKS[coloring.pattern], curve="linear", repeat=False)
    return *coloring.stack, replace(marks, span=1, blend="multiply")


def depends_on_scale(coloring: Coloring) -> bool:
    """Whether a layer reads a length, so that a sample has other tones in a wider view."""
    return any(CHANNELS[name].is_length for layer in coloring.stack for name in layer.channels)


@dataclass(frozen=True)
class Painter:
    """A sample's color depends on no other sample, so no seam shows between tiles."""

    coloring: Coloring
    layers: tuple[Layer, ...]
    transfers: tuple[Transfer, ...]
    height: int
    """That of the whole picture, in pixels."""
    bevel: float
    """In pixels."""
    lines: Lines | None = None

    @classmethod
    def of(cls, location: Location, coloring: Coloring, height: int) -> "Painter":
        """For a location's picture, in a coloring whose every layer has a span or a fit."""
        layers = layers_of(coloring)
        bevel = coloring.bevel or (_FOLDED_BEVEL if location.has_folds else math.inf)
        transfers = tuple(map(transfer_of, layers))
        return cls(coloring, layers, transfers, height, bevel * height / STANDARD_HEIGHT)

    def blank(self, shape: tuple[int, ...]) -> Tones:
        """Room for the tones of a field of this shape."""
        return np.empty((*shape, len(self.layers) + bool(self.lines)), np.uint32)

    def tones(self, field: Field, pixel: float | Floats = 1.0) -> Tones:
        """The tone of each sample.

        `pixel` is a pixel's width in the field's units of length, for all samples or for each.
        """
        tones, height = self.blank(field.smooth.shape), self.height * pixel
        listed = tones.reshape(-1, tones.shape[-1])
        for word, (layer, transfer) in enumerate(zip(self.layers, self.transfers, strict=True)):
            values, mask = values_in(field, layer.value, height), layer.opacity
            if word == 0:
                put_first(field, values, transfer, self.coloring, listed)
                continue
            cover = values_in(field, mask, height) if isinstance(mask, str) else np.array([mask])
            put_layer(values, cover, transfer, layer.repeat, listed, word)
        if self.lines:
            tones[..., -1] = self.lines.words(field)
        return tones

    def paint(
        self,
        tones: Tones,
        pixels: Pixels,
        corner: tuple[int, int] = (0, 0),
        *,
        keeps_opacity: bool = False,
        pixel: float = 1.0,
        phase: float = 0.0,
        rows: tuple[int, int] | None = None,
        width: int | None = None,
        white: int | None = None,
    ) -> None:
        """Fill `pixels`, each with the mean light of its share of `tones`.

        `corner` is the place of `pixels` in a larger picture. `pixel` is as for `tones`, and
        `phase` shifts the first palette, in cycles. `rows` limits the work to some rows, and
        `width` leaves the columns beyond it out of the picture. `white` is the highest level, if
        that is not the highest that `pixels` can hold.
        """
        paints = paints_for(self.coloring, self.layers, pixel, self.bevel, phase)
        shape = len(pixels), width or pixels.shape[1]
        most = float(white or np.iinfo(pixels.dtype).max)
        paint_rows(tones, paints, shape, rows or (0, shape[0]), corner, most, keeps_opacity, pixels)
