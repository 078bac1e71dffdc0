"""A hash table that takes whole arrays of keys, and so avoids sorting the known keys each time."""

import numpy as np

from deepzoom.compiler.jit import Integers, kernel

_SCATTER = 0x9E3779B97F4A7C15 - (1 << 64)
"""2⁶⁴ over the golden ratio, as a signed number."""


@kernel
def _add(slots: Integers, known: Integers, count: int, keys: Integers, numbers: Integers) -> int:
    """Look up or insert each key, and write its number. Returns the new count of known keys.

    `slots` is the hash table, and holds indices into `known`, or −1.
    """
    mask = len(slots) - 1
    for i in range(len(keys)):
        at = ((keys[i] ^ keys[i] >> 29) * _SCATTER >> 30) & mask
        while slots[at] >= 0 and known[slots[at]] != keys[i]:
            at = (at + 1) & mask
        if slots[at] < 0:
            slots[at], known[count] = count, keys[i]
            count += 1
        numbers[i] = slots[at]
    return count


class Numbering:
    """Gives keys the numbers 0, 1, 2... in the order in which they first come."""

    def __init__(self) -> None:
        self._slots, self._known, self._count = np.full(1, -1), np.empty(0, np.int64), 0

    def __len__(self) -> int:
        return self._count

    def add(self, keys: Integers) -> tuple[Integers, Integers]:
        """The number of each key, and the keys that are new."""
        first, numbers = self._count, np.empty_like(keys)
        if first + len(keys) > len(self._known):
            old, size = self._known[:first], 1 << (2 * (first + len(keys))).bit_length()
            self._slots, self._known = np.full(size, -1), np.empty(size * 3 // 4, np.int64)
            _add(self._slots, self._known, 0, old, np.empty_like(old))
        self._count = _add(self._slots, self._known, first, keys, numbers)
        return numbers, self._known[first : self._count]
