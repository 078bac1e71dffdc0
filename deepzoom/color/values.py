"""The values of a coloring's layers at each sample of a field, and their fit to a view."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.transfer import fit_of
from deepzoom.compiler.jit import Floats
from deepzoom.model.coloring import Coloring, with_fits
from deepzoom.model.field import CHANNELS, Field, Origin
from deepzoom.model.layers import COUNT, STANDARD_HEIGHT, Fit, Layer, value_of
from deepzoom.support.errors import quoted, warn


def _variable(field: Field, name: str, height: float | Floats) -> NDArray[Any]:
    array = field.flat(name)
    return array * (STANDARD_HEIGHT / height) if CHANNELS[name].is_length else array


def values_in(field: Field, text: str, height: float | Floats) -> Floats:
    """A typed value at each sample, as a flat array. `height` is the picture's, in the field's
    units of length.

    It is NaN where a channel that it reads has no value. One that reads none has a value outside
    the set.
    """
    smooth = field.flat("smooth")
    if text == COUNT:
        return smooth
    from deepzoom.formulas.evaluation import evaluated

    value = value_of(text)
    variables = {name: _variable(field, name, height) for name in value.names}
    values = evaluated(value, variables, len(smooth))
    of_cycles = {CHANNELS[name].origin is Origin.CYCLE for name in value.names} or {False}
    if True in of_cycles:
        values[field.flat("period") == 0] = math.nan
    if False in of_cycles:
        values[np.isnan(smooth)] = math.nan
    return values


def fitted(coloring: Coloring, sample: Field, height: float) -> Coloring:
    """The coloring with a fit for each layer that needs one, from a sample of the view."""
    fits = tuple(
        layer.fit if layer.fit or layer.span else _fit(layer, sample, height, number == 0)
        for number, layer in enumerate(coloring.stack)
    )
    return with_fits(coloring, fits)


def _fit(layer: Layer, sample: Field, height: float, is_first: bool) -> Fit:
    """A layer's fit, with a warning if it is the first and has no value outside the set."""
    values = values_in(sample, layer.value, height)
    if is_first and np.isfinite(sample.smooth).any() and not np.isfinite(values).any():
        warn(f"the value {quoted(layer.value)} is nowhere a number in a sample of this view")
    return fit_of(layer, values)
