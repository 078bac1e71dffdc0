"""Runs a traced function on NumPy arrays, through the compiler, `LANES` values at a time."""

import uuid

import numpy as np

from deepzoom.compiler.native import Native
from deepzoom.compiler.stand_ins import LANES, Bits


def lanewise(function, *inputs):
    """The arrays of the `Real` or `Bits`, or tuple of them, that `function` makes of `Real`s."""
    count = 0

    def body(given, made, _):
        nonlocal count
        results = function(*(given.lanes(k * LANES) for k in range(len(inputs))))
        results = results if isinstance(results, tuple) else (results,)
        for count, result in enumerate(results, 1):
            value = result.real() if isinstance(result, Bits) else result
            made.write((count - 1) * LANES, value.spread())
        given.builder.ret(given.integer(0).constant(count).value)

    native, rows = Native("tests", uuid.uuid4().hex).trace(body), []  # It is never cached.
    for block in np.array(inputs, float).reshape(len(inputs), -1, LANES).swapaxes(0, 1):
        made = np.empty((count, LANES))
        native.run(block.copy(), made, np.empty(1))
        rows.append(made)
    results = np.hstack(rows)
    return results[0] if count == 1 else results
