"""Python, NumPy, kernels and traced functions agree on where a record's fields are."""

import uuid

import numpy as np
import pytest

from deepzoom.compiler.jit import kernel, traced
from deepzoom.compiler.records import Record, lane_of, lane_to_row, row_to_lane
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Real
from deepzoom.numeric.wide import Wide, WideComplex, pack


class Inner(Record):
    number: Bits
    pair: tuple[Real, Real]


class Outer(Record):
    weight: Real
    z: WideComplex
    inner: Inner


class One(Record):
    count: Real
    z: Complex


class Many(One, lanes=True):
    spare: Real


@pytest.fixture(autouse=True)
def _fresh_kernels(monkeypatch, tmp_path):
    """The cache's key does not cover this file."""
    folder = tmp_path / uuid.uuid4().hex / "kernels"
    monkeypatch.setattr("deepzoom.compiler.objects.kernel_folder", lambda: folder)


def test_fields_follow_each_other_in_the_order_of_their_declaration():
    record = Outer.new()
    record.weight, record.z, record.inner.number = 0.5, Wide(2 + 3j, 4.0), 7
    record.inner.pair = 8.0, 9.0
    assert (Outer.size, Many.size) == (7, 4 * LANES)
    assert np.delete(record.array, 4).tolist() == [0.5, 2, 3, 4, 8, 9]
    assert record.array.view(np.int64)[4] == 7
    columns = Outer.columns(record.array[None])
    assert (columns["z"]["exponent"][0], columns["inner"]["number"][0]) == (4, 7)


def test_a_kernel_reads_and_writes_what_python_does():
    @kernel
    def change(record, rows):
        record.inner.number += 1
        Outer(rows[1]).z = pack(record.z.mantissa * record.weight, record.inner.pair[1])

    record, rows = Outer.new(), Outer.rows(3)
    record.weight, record.z, record.inner.pair = 2.0, Wide(1 - 1j, 0.0), (0.0, 5.0)
    change(record, rows)
    assert (record.inner.number, Outer(rows[1]).z) == (1, Wide(2 - 2j, 5.0))
    assert np.count_nonzero(rows) == 3


def test_lanes_are_written_by_mask_and_copied_to_rows_and_back():
    @traced
    def mark(block, lanes):
        block.only(lanes).count = -1.0

    @kernel
    def shuffle(block, row):
        block.z = 1j
        for lane in range(LANES):
            lane_of(block, lane).count = lane
        mark(block, 0b110)
        lane_to_row(block, 9, row, len(row))
        row_to_lane(row, len(row), block, 0)

    block, row = Many.new(), np.zeros(One.size)
    shuffle(block, row)
    assert (One(row).count, One(row).z) == (9, 1j)
    assert Many.columns(block.array[None])["count"][0].tolist() == [9, -1, -1, *range(3, LANES)]


def test_what_would_overrun_a_field_is_refused():
    with pytest.raises(ValueError, match="zip"):
        Inner.new().pair = 1.0, 2.0, 3.0
    with pytest.raises(TypeError, match="size"):
        type("Clash", (Record,), {"__annotations__": {"size": Real}})
