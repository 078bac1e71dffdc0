"""The errors and warnings that deepzoom raises on purpose."""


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
