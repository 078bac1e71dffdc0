"""How kernels write a field: an inner loop fills `Results`, and each wanted channel is copied."""

import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from deepzoom.compiler.control import Loop, Variable, when
from deepzoom.compiler.jit import traced
from deepzoom.compiler.records import Record, lane_of
from deepzoom.compiler.stand_ins import Bits, Complex, Memory, Real
from deepzoom.model.field import ALL_CHANNELS, ALWAYS, Field, Origin, channels_from
from deepzoom.numeric.elementary import atan2
from deepzoom.numeric.lanes import first_lane
from deepzoom.rendering.points import Point

_OF_CYCLES = channels_from(Origin.CYCLE)
_OF_ORBITS = [name for name in ALL_CHANNELS if name not in _OF_CYCLES]
_VALUES = {name: Complex if each.is_complex else Real for name, each in ALL_CHANNELS.items()}


class Results(Record, lanes=True, fields=_VALUES):
    """The values of a block's lanes: a field for each channel, under its name."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

        def __setattr__(self, name: str, value: Real | Complex) -> None: ...


class Outputs(Record, fields=dict.fromkeys(ALL_CHANNELS, Bits)):
    """The address of each channel's array, under its name. It is 0 if the channel is not wanted."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Bits: ...


def outputs_of(field: Field) -> Outputs:
    """The addresses of a field's arrays. The field must outlive them."""
    outputs = Outputs(np.zeros(Outputs.size))
    for name, array in field.arrays().items():
        assert array.flags.c_contiguous
        assert array.dtype == ALL_CHANNELS[name].kind
        setattr(outputs, name, array.ctypes.data)
    return outputs


@traced
def turns(z: Complex) -> Real:
    """The argument of z in turns, from 0 to 1; and 0 for zero."""
    half = atan2(abs(z.imag), z.real) * (1 / math.tau)
    return (half > 0.0).select((z.imag < 0.0).select(1.0 - half, half), 0.0)


def _store(array: Memory, target: Bits, name: str, value: Real | Complex) -> None:
    kind = np.zeros(0, ALL_CHANNELS[name].kind).real.dtype
    if isinstance(value, Real):
        array.write_element(target, value, kind)
    else:
        array.write_element(target * 2, value.real, kind)
        array.write_element(target * 2 + 1, value.imag, kind)


def _write(
    points: Point,
    lanes: Bits,
    out: Outputs,
    names: Collection[str],
    value: Callable[[str, Bits], Real | Complex],
) -> None:
    """For each lane, store the `value` of each of some channels, if it is wanted."""
    addresses, left = {name: getattr(out, name) for name in names}, Variable(lanes)
    with Loop(lanes.builder) as loop:
        loop.leave_if(left.value.none())
        lane = first_lane(left.value)
        left.value &= left.value - 1
        target = lane_of(points, lane).target.whole()
        for name, address in addresses.items():
            with when(lanes.constant(1) if name in ALWAYS else address):
                _store(Memory.at(address), target, name, value(name, lane))


@traced
def write_escaped(points: Point, lanes: Bits, results: Results, out: Outputs) -> None:
    """Write the results of lanes that have bailed out."""
    _write(points, lanes, out, _OF_ORBITS, lambda name, lane: getattr(lane_of(results, lane), name))


@traced
def write_cycles(points: Point, lanes: Bits, results: Results, out: Outputs) -> None:
    """Write the results that describe attracting cycles."""
    _write(points, lanes, out, _OF_CYCLES, lambda name, lane: getattr(lane_of(results, lane), name))


@traced
def write_inside(points: Point, lanes: Bits, trapped: Bits, out: Outputs) -> None:
    """Write the values of lanes that did not bail out. Those that are `trapped` never will."""

    def value(name: str, lane: Bits) -> Real | Complex:
        if name == "trapped":
            return (trapped >> lane & 1).real()
        channel, model = ALL_CHANNELS[name], lane.real()
        absent = Complex(model, model).constant(channel.absent)
        return absent if channel.is_complex else absent.real

    _write(points, lanes, out, _OF_ORBITS, value)
