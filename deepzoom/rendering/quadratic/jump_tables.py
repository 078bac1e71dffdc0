"""The jump tables that a process keeps. Which it has makes no difference to any picture."""

import math
import threading
import weakref

from deepzoom.approximation.jump_table import JumpTable, new_jump_table
from deepzoom.approximation.table import Table
from deepzoom.support.machine import hold_across_forks, memory

_KEPT = 2
_STEPS_AN_OCTAVE = 2
"""Views whose largest |c| are about equal share a table."""
_MOST_BYTES = 128_000_000
"""The room for one table's cells. The densest views that were tried need a third of it."""

_lock = threading.RLock()
hold_across_forks(_lock)
_tables: dict[tuple[int, float, float], JumpTable] = {}
"""By the `id` of a BLA table's nodes, the trigger, and `log_c`. The newest is last."""


def _room() -> int:
    return min(memory() // 32, _MOST_BYTES)


def jump_bytes() -> int:
    """The most memory that the tables' cells can take; 0 while no picture has needed any."""
    return _KEPT * _room() if _tables else 0


def jump_table(table: Table, trigger: float, log_c: float) -> JumpTable:
    """The jump table of an orbit, for every |c| up to 2^log_c. A full one is begun again.

    No jump goes beyond the radius `trigger`.
    """
    log_c = math.ceil(log_c * _STEPS_AN_OCTAVE) / _STEPS_AN_OCTAVE
    key = id(table.nodes), trigger, log_c
    with _lock:
        jumps = _tables.get(key)
    if jumps is None or jumps.is_full:
        new = new_jump_table(table, log_c, _room())
        weakref.finalize(table.nodes, _tables.pop, key, None)
        with _lock:  # Another thread may have been quicker.
            latest = _tables.pop(key, None)
            _tables[key] = jumps = new if latest is None or latest.is_full else latest
            for old in [*_tables][:-_KEPT]:
                _tables.pop(old, None)
    return jumps
