"""From a layer's values to positions in its palette, fitted to a sample of the view."""

from typing import NamedTuple

import numpy as np

from deepzoom.compiler.jit import Floats
from deepzoom.model.layers import RANKS, Fit, Layer

_CYCLES = 0.62
"""The cycles of a palette from a view's low value to its high one."""
_COUNT_SHARES, _OTHER_SHARES = (0, 0.5, 0.95), (0.02, 0.5, 0.98)
"""The quantiles that are a view's low, middle and high value. Its least count is a steady figure,
but the least of another value may be that of one stray point."""
_LEAST_COUNTS, _LEAST_OTHERS = 1e-3, 1e-12
"""A narrower range of values is not spread over the whole palette."""
_LADDER = np.concatenate([[0], 2 ** np.arange(-12, 72, 1 / 16)])
"""Where a curve is sampled to make it piecewise linear: at 0, then 16 times a doubling."""


class Transfer(NamedTuple):
    """A piecewise linear map from rising `values` to palette `cycles`, extended past its ends."""

    values: Floats
    cycles: Floats


def finite(values: Floats) -> Floats:
    """Those that are numbers; or if none is, a zero."""
    kept = values[np.isfinite(values)]
    return kept if len(kept) else np.zeros(1)


def quantiles(values: Floats, shares: Floats) -> Floats:
    """Like `np.quantile`, which is avoided because it imports all of `numpy.ma`."""
    return np.interp(shares * (len(values) - 1), np.arange(len(values)), np.sort(values))


def fit_of(layer: Layer, sample: Floats) -> Fit:
    """The fit of a layer whose values in a view are like those of `sample`."""
    shares = [*(_COUNT_SHARES if layer.is_count else _OTHER_SHARES)]
    shares += [*np.linspace(0, 1, RANKS)] if layer.transfer == "histogram" else []
    return tuple(quantiles(finite(sample).clip(-1e100, 1e100), np.array(shares)).tolist())


def fitted_curve(layer: Layer, fit: Fit) -> Transfer:
    """The transfer for a fit, before the layer's density and offset."""
    low, middle, high, *ranked = fit
    span = max(high - low, (_LEAST_COUNTS if layer.is_count else _LEAST_OTHERS) + 1e-12 * abs(low))
    knots, knee = low + span * _LADDER, max((middle - low) / span / 2, 1e-3)
    if layer.transfer == "linear":
        shares = _LADDER
    elif layer.transfer == "root":
        shares = (np.sqrt(_LADDER + 0.01) - 0.1) / 0.905
    else:
        shares = np.log1p(_LADDER / knee) / np.log1p(1 / knee)
    if layer.transfer == "histogram":
        ranked = ranked or [low, middle, high]
        shares = 0.15 * shares + 0.85 * np.interp(knots, ranked, np.linspace(0, 1, len(ranked)))
    return Transfer(knots, shares * (_CYCLES if layer.repeat else 1))


def scaled(curve: Transfer, layer: Layer) -> Transfer:
    """A curve with the layer's density and offset, and with no value twice."""
    values, first = np.unique(curve.values, return_index=True)
    return Transfer(values, curve.cycles[first] * layer.density + layer.offset)


def transfer_of(layer: Layer) -> Transfer:
    """The transfer of a layer that has a span or a fit."""
    if layer.span:
        curves = {"root": np.sqrt(_LADDER), "log": np.log(np.maximum(_LADDER, 1))}
        curve = Transfer(_LADDER, curves.get(layer.transfer, _LADDER) / layer.span)
    else:
        assert layer.fit
        curve = fitted_curve(layer, layer.fit)
    if layer.transfer == "linear" or (layer.span and layer.transfer == "histogram"):
        curve = Transfer(curve.values[[0, -1]], curve.cycles[[0, -1]])  # Two knots need no search.
    return scaled(curve, layer)
