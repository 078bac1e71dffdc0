"""`cached_property` without a lock.

Python 3.11's own has one lock for all instances of a class. With it, a long orbit in one thread
would hold up every other picture, and would block a forked process for ever.
"""

import functools
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """Two threads that ask at once may each compute it."""

        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
