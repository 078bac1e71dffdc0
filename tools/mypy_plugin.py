"""Tells mypy that a kernel's values are a traced function's stand-ins, as the compiler has it.

What a kernel holds as an int, a float, a complex number or an array, a traced function receives as
`Bits`, `Real`, `Complex` or `Memory`, and the first three go back the same way. These are
promotions, like that from int to float, which mypy offers no way to declare.
"""

from mypy.nodes import TypeInfo
from mypy.plugin import Plugin
from mypy.types import Instance

_MODULE = "deepzoom.compiler.stand_ins"
_STAND_INS = {
    "builtins.int": "Bits",
    "builtins.float": "Real",
    "builtins.complex": "Complex",
    "numpy.ndarray": "Memory",
}


class StandIns(Plugin):
    """Adds the promotions as soon as both sides are known."""

    _is_done = False

    def _find(self, name: str) -> TypeInfo | None:
        symbol = self.lookup_fully_qualified(name)
        return symbol.node if symbol and isinstance(symbol.node, TypeInfo) else None

    def get_function_signature_hook(self, fullname: str) -> None:
        """mypy asks this before it checks any call."""
        if self._is_done:
            return
        names = _STAND_INS.items()
        pairs = [(self._find(own), self._find(f"{_MODULE}.{other}")) for own, other in names]
        if all(own and other for own, other in pairs):
            for own, other in pairs:
                own._promote.append(Instance(other, []))
                if own.module_name == "builtins":
                    other.alt_promote = Instance(own, [])
            self._is_done = True

    get_method_signature_hook = get_function_signature_hook


def plugin(version: str) -> type[Plugin]:
    """mypy's way in."""
    return StandIns
