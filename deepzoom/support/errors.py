"""The errors and warnings that deepzoom raises on purpose."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class DeepzoomError(Exception):
    """The work failed, or found nothing."""


class InputError(DeepzoomError, ValueError):
    """A value or a file that the caller gave cannot be used."""


class CancelledError(DeepzoomError):
    """The caller's `cancel` event was set."""


class DeepzoomWarning(UserWarning):
    """The work goes on, but its result may not be what the caller meant."""


def quoted(value: object, most: int = 40) -> str:
    """A user's value as it appears in a message: short, on one line, without control codes."""
    if isinstance(value, int) and value.bit_length() > 4 * most:
        return f"a number of over {most} digits"
    text = str(value)
    return repr(text if len(text) <= most else text[:most] + "...")


def in_bytes(count: float) -> str:
    """An amount of memory or disk as it appears in a message, to three digits: "16 TB"."""
    amount = float(f"{count:.3g}")
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if amount < 1000:
            return f"{amount:g} {unit}"
        amount /= 1000
    return f"{amount:,.0f} EB" if amount >= 100 else f"{amount:g} EB"


def printable(text: str) -> str:
    """`text` with control codes spelled out, so that a terminal shows and does not obey them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def one_of(value: object, name: str, choices: Collection[str]) -> str:
    """`value` as one of `choices`, in any letter case."""
    choice = value.strip().lower() if isinstance(value, str) else None
    if choice is None or choice not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {quoted(value)}")
    return choice


def instance_of(value: object, name: str, kind: type[T]) -> T:
    """`value` as one of the library's classes."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a deepzoom.{kind.__name__}, not {quoted(value)}")
    return value


def instances_of(values: object, name: str, kind: type[T]) -> tuple[T, ...]:
    """Any number of `values`, each as `instance_of`."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, not {quoted(values)}")
    return tuple(instance_of(value, f"each of {name}", kind) for value in values)


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message about an unknown word: the known one nearest to it, if any is near."""
    from difflib import get_close_matches

    close = get_close_matches(word[:100].lower(), known, 1)
    return f"; did you mean {close[0]}?" if close else ""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put `subject`, such as a file's name, in front of any `InputError` from the block."""
    try:
        yield
    except InputError as fault:
        raise InputError(f"{subject}: {fault}") from None


def warn(message: str) -> None:
    """Issue a `DeepzoomWarning`, unless this thread has a listener for it."""
    if listener := _listener.get():
        listener(message)
    else:
        warnings.warn(message, DeepzoomWarning, stacklevel=2)


@contextmanager
def warnings_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's warnings to `listener`. The `warnings` module cannot do so per thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def explained(fault: Exception) -> str:
    """The message for one of our errors, for a lack of memory or for an error of the system."""
    if isinstance(fault, OSError):
        return f"{fault.filename or 'the system'}: {fault.strerror or fault}"
    return "out of memory" if isinstance(fault, MemoryError) else str(fault)
