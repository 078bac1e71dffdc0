"""A long orbit, compressed: only its nodes are kept, each with the BLA over the gap that follows.

A gap goes on while its BLA admits an offset of 2⁻¹⁷ of the Z that it starts from. A pixel with a
larger offset rebases there, so none needs the steps between. As an orbit has a deep dip only
seldom, and changes little between two, gaps are long.

Such a rebase magnifies the pixel's later errors by up to 2¹⁷. For a BLA's error, `GAP_CAUTION`
makes up for that. Rounding has digits to spare, except where `rendering/accuracy.py` finds
otherwise. See "Long orbits" in docs/mathematics.md.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from deepzoom.approximation.bla import LOG_GAMMA_C, Bla
from deepzoom.compiler.jit import Floats, helper, kernel, traced
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Complex, Real
from deepzoom.formulas.quadratic import direct_step
from deepzoom.numeric.lanes import maximum, minimum, norm, power_of_two, sqrt
from deepzoom.numeric.steps import Steps, stored_at
from deepzoom.numeric.wide import Wide, WideComplex, log_size, pack, plain, widen

_BEND = 8.0
"""The greatest α·|Z|² that a gap may reach, where Z is the node at which it starts."""
_LEAST_BEND = 2.0**-60
_LEAST_GAIN = 2.0**-40
_RECORD = 2.0**0.25
"""A step is a node if its |dZ/dc|²/|2Z|² is this many times the greatest so far, for it then comes
nearer to a nucleus than any before it."""
LOG_LOSS, GAP_CAUTION = 17.0, 2.0
"""The bits that an offset may lose by a rebase, and the caution of every BLA in such an orbit."""
_LEAST_GAP, _SHORT_GAP, _LONG_GAP = 16, 256, 1 << 14
"""Lengths of a gap, in steps, from which it may be ended.

Where c is too large for a gap's BLA and z is too small to rebase, the gap's steps must be replayed.
So from `_LEAST_GAP` on, a gap ends before that can happen in the orbit's own view, and from
`_SHORT_GAP` on it ends at a dip if that can happen in any view. From `_LONG_GAP` on it ends at a
dip in any case.
"""
_RANGE = 2.0**128


@dataclass(frozen=True)
class Gap:
    """z ← A·(t + e₂t² + e₃t³ + e₄t⁴), with t = z + G·c in units of about the node's |Z|².

    α and γ are those of `Bla`, times the same unit. Only A needs an extended exponent.
    """

    A: WideComplex
    G: Complex
    alpha: Real
    gamma: Real
    e2: Complex
    e3: Complex
    e4: Complex


class GapEnd(Record):
    """The node at the end of a gap."""

    index: Real
    record: Real
    """log₂ of the greatest |dZ/dc|/|2Z| so far."""
    Z: WideComplex
    slope: WideComplex
    """dZ/dc."""
    bla: Bla
    """The BLA over the gap."""


class OpenGap(GapEnd):
    """The last node, and the gap that is growing from it."""

    gap: Gap
    lowest: Real
    """The least |Z|² in that gap."""
    longest: Real
    """The most steps that a gap may have."""
    log_c: Real
    """log₂ of the view's greatest |c|."""


@traced
def _empty(any_real: Real) -> Gap:
    zero = any_real.constant(0.0)
    nothing = Complex(zero, zero)
    A = Wide(nothing.constant(1), zero)
    return Gap(A, nothing, zero.constant(_LEAST_BEND), zero, nothing, nothing, nothing)


@traced
def _longer(gap: Gap, Z: WideComplex, log_unit: Real) -> tuple[Gap, Real]:
    """The gap with the step at Z added, and |r|². The step takes w = z/A to w + r·w², r = A/2Z.

    A ← 2Z·A, and with that A:    G ← G + 1/A    γ ← γ + 2α/|A| + 2/|2Z|²    α ← α + |r|
    """
    inverse_norm = 0.25 / norm(Z.mantissa)
    r = gap.A.mantissa * Z.mantissa.conjugate()
    r = r * (power_of_two(gap.A.exponent - Z.exponent + log_unit) * inverse_norm * 2.0)
    A = gap.A * Z * 2.0
    shift = A.mantissa.conjugate() * (power_of_two(-A.exponent) / norm(A.mantissa))
    own = inverse_norm * power_of_two(log_unit - Z.exponent * 2.0)
    gamma = gap.alpha.fused(abs(shift.real) + abs(shift.imag), own).fused(2.0, gap.gamma)
    e2, e3, e4 = gap.e2, gap.e3, gap.e4
    series = e2 + r, (r * 2.0).fused(e2, e3), r.fused(e2.fused(e2, e3 * 2.0), e4)
    return Gap(A, gap.G + shift, gap.alpha + sqrt(norm(r)), gamma, *series), norm(r)


@traced
def _rescaled(gap: Gap) -> Gap:
    return Gap(widen(gap.A), gap.G, gap.alpha, gap.gamma, gap.e2, gap.e3, gap.e4)


@traced
def _bla_of(gap: Gap, log_unit: Real) -> Bla:
    """The gap as a `Bla`: bₖ = eₖ₊₁/αᵏ, and α and γ without the unit."""
    unit = 1.0 / gap.alpha
    alpha, gamma = (widen(maximum(x, 2.0**-800), -log_unit) for x in (gap.alpha, gap.gamma))
    b1, b2, b3 = gap.e2 * unit, gap.e3 * (unit * unit), gap.e4 * (unit * unit * unit)
    return Bla(widen(gap.A), widen(gap.G), alpha, gamma, b1, b2, b3)


@helper
def bla_over(steps: Steps, first: int, end: int) -> Bla:
    """The BLA over a few steps, none of which is near zero."""
    gap = _empty(0.0)
    for index in range(first, end):
        gap = _longer(gap, pack(stored_at(steps, index).mantissa, 0.0), 0.0)[0]
    return _bla_of(gap, 0.0)


@helper
def _slope_after(state: OpenGap) -> WideComplex:
    """dZ/dc one step after the last node: 2Z·dZ/dc + 1."""
    return state.Z * state.slope * 2.0 + widen(1 + 0j)


@helper
def _open(state: OpenGap, index: int, Z: WideComplex, slope: WideComplex) -> None:
    """Make the step at `index` the last node, with an empty gap after it."""
    state.index, state.lowest = index, norm(plain(Z))
    state.record = maximum(state.record, log_size(slope) - log_size(Z) - 1.05)
    state.Z, state.slope, state.gap = Z, slope, _empty(0.0)


@kernel
def begin_gaps(state: OpenGap, steps: Steps, log_c: float) -> None:
    """Open the first gap at the last of the kept `steps`, from which any gap can be replayed."""
    state.longest, state.log_c = min(len(steps) - 2, 2 * _LONG_GAP), log_c
    one = slope = widen(1 + 0j)
    for index in range(1, len(steps)):
        Z = widen(stored_at(steps, index))
        _open(state, index, Z, slope)
        slope = Z * slope * 2.0 + one


@helper
def _grow(state: OpenGap, steps: Steps, first: int, offset: int, C: complex) -> int:
    """Add steps to the open gap from `first` on. Returns the first that must be a node instead."""
    gap, log_unit = state.gap, 2 * state.Z.exponent
    slope, start = _slope_after(state), int(state.index) - offset
    most_alpha = _BEND / maximum(norm(state.Z.mantissa), 1.0)
    # |dZ/dc|/|2Z| at a step is |r|·|slope + G|, which is compared without the slope's exponent.
    scale = maximum(slope.exponent, 0.0)
    scaled_slope, unit = plain(slope, -scale), power_of_two(-scale)
    record = _RECORD * 2.0 ** minimum(2 * (state.record + log_unit - scale), 900.0)
    # The greatest γ that needs no replay in any view, and in the orbit's own.
    log_allowed = LOG_GAMMA_C - 4 * GAP_CAUTION - 1
    any_gamma = 2.0 ** minimum(log_allowed + LOG_LOSS + log_size(slope), 900.0)
    own_gamma = maximum(2.0 ** minimum(log_allowed - state.log_c + log_unit, 900.0), any_gamma)
    # Beyond this radius an orbit escapes, and no pixel may do so inside a gap.
    edge = 0.501 + math.sqrt(0.25 + math.sqrt(norm(C)))
    index, end, lowest = first, min(len(steps), start + int(state.longest)), state.lowest
    while index < end:
        Z, length = stored_at(steps, index), index - start
        height, escapes = norm(plain(Z)), norm(direct_step(plain(Z), C)) > edge * edge
        longer, r_norm = _longer(gap, widen(Z) if height < 1 / _RANGE else Z, log_unit)
        fits = longer.alpha < most_alpha and norm(longer.G) < _LEAST_GAIN**-2
        is_record = not r_norm * norm(scaled_slope + gap.G * unit) <= record
        needs_replay = longer.gamma > own_gamma and length >= _LEAST_GAP
        # A gap that is long enough waits for a dip, since the next will be longest from there.
        enough = _SHORT_GAP if longer.gamma > any_gamma else _LONG_GAP
        dips = height <= 2 * lowest or gap.gamma <= any_gamma < longer.gamma
        is_long = length >= (enough if dips else 2 * enough)
        if escapes or not fits or is_record or needs_replay or is_long:
            break
        gap, index, lowest = longer, index + 1, minimum(lowest, height)
        if not 1 / _RANGE < norm(gap.A.mantissa) < _RANGE:
            gap = _rescaled(gap)
    state.gap, state.lowest = gap, lowest
    return index


@kernel
def compress(
    state: OpenGap, steps: Steps, offset: int, C: complex, rows: Floats
) -> tuple[int, int]:
    """Compress `steps`, whose first has the index `offset`, into `GapEnd`s until `rows` is full.

    Returns how many steps were taken, and how many rows were written.
    """
    index = made = 0
    while made < len(rows):
        index = _grow(state, steps, index, offset, C)
        if index == len(steps):
            break
        bla = _bla_of(state.gap, 2 * state.Z.exponent)
        slope = widen(bla.A * (_slope_after(state) + bla.G))
        _open(state, offset + index, widen(stored_at(steps, index)), slope)
        end = GapEnd(rows[made])
        end.index, end.record, end.Z, end.slope = state.index, state.record, state.Z, state.slope
        end.bla = bla
        index, made = index + 1, made + 1
    return index, made
