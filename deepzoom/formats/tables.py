"""TOML as people save it, with every digit of its numbers."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from deepzoom.support.errors import InputError, quoted, suggestion

Tables = dict[str, Any]

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u201c": '"', "\u201d": '"'})
_NUMBER_LINE = r"[0-9.eE+\-]"


def parse_toml(text: str) -> Tables:
    """The tables, with keys in lower case and floats as their text.

    Damage by a word processor or a mail program is repaired only if the text does not parse.
    """
    try:
        tables: Tables = _lowered(_load(text))
    except tomllib.TOMLDecodeError as fault:
        try:
            tables = _lowered(_load(_mended(text)))
        except tomllib.TOMLDecodeError:
            raise InputError(_explained(text, str(fault))) from None
    return tables


def _load(text: str) -> Tables:
    try:
        return tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except tomllib.TOMLDecodeError:
        raise
    except (ValueError, RecursionError):
        raise InputError(
            "a value is too long or too deeply nested; put long numbers in quotes"
        ) from None


def _mended(text: str) -> str:
    """The text with ASCII signs and quotes, wrapped numbers joined, and no preamble or repeats."""
    lines: list[str] = []
    seen: set[str] = set()
    for line in (raw.strip() for raw in text.translate(_TYPOGRAPHY).split("\n")):
        if (
            lines
            and re.fullmatch(f'{_NUMBER_LINE}++ *+"?', line)
            and re.match(r"[0-9.eE+\-\"]", lines[-1][-1:])
        ):
            lines[-1] += line
        elif line.startswith("["):
            seen = set()
            lines.append(line)
        elif "=" in line and line not in seen:
            seen.add(line)
            lines.append(line)
        elif lines and line not in seen:
            lines.append(line)
    return "\n".join(lines)


def _explained(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    lines = text.rstrip("\n").split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    key = line.partition("=")[0].strip()
    if message.startswith("Cannot overwrite"):
        return f"{quoted(key)} is given twice, with two values"
    return f"not valid TOML near {quoted(line.strip())}: {message}"


def _lowered(value: Any) -> Any:
    if isinstance(value, list):
        return [_lowered(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: Tables = {}
    for key, item in value.items():
        item = _lowered(item)
        if lowered.setdefault(key.strip().lower(), item) != item:
            raise InputError(f"{quoted(key)} is given twice, with two values")
    return lowered


def flattened(tables: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """The values of nested tables, by their dotted keys."""
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", item) for inner, item in flattened(value))
        else:
            yield key, value


def table_at(tables: Tables, key: str) -> Tables:
    """The table `key`, which may be absent."""
    table = tables.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table, written as [{key}]")
    return table


def check_keys(table: Tables, known: Collection[str]) -> None:
    """Refuse a misspelt key."""
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, known)}")


def check_version(version: object, newest: int) -> None:
    """Refuse a file from a later release."""
    if type(version) is not int or version < 1:
        raise InputError(f"version must be a whole number, such as {newest}, not {quoted(version)}")
    if version > newest:
        raise InputError(
            f"version {quoted(version)} needs a newer deepzoom; this reads up to {newest}"
        )
