"""The errors and warnings that deepzoom raises on purpose."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager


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


def printable(text: str) -> str:
    """`text` with control codes spelled out, so that a terminal shows and does not obey them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def one_of(value: object, name: str, choices: Collection[str]) -> str:
    """`value` as one of `choices`, in any letter case."""
    choice = value.strip().lower() if isinstance(value, str) else None
    if choice is None or choice not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {quoted(value)}")
    return choice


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
    """Issue a `DeepzoomWarning`."""
    warnings.warn(message, DeepzoomWarning, stacklevel=2)
