"""Files of named entries, `Name { key=value ... }`, as Fractint and Ultra Fractal write them."""

import re

from deepzoom.support.errors import InputError, quoted, suggestion, warn

_QUOTED_OR_COMMENT = re.compile(r'(="(?:\\[ \t]*+\n|[^"\n])*+")|;.*')
_SETTING = re.compile(r'(\w[\w.-]{0,60}+)[ \t]*+=("[^"\n]*+"|[ \t]*+[^\s=]*+(?!=)|\S*+)|(\S++)')


class SeveralEntriesError(InputError):
    """One of the entries with these `titles` must be chosen."""

    def __init__(self, message: str, titles: list[str]) -> None:
        super().__init__(message)
        self.titles = titles


def _uncommented(match: re.Match[str]) -> str:
    """What replaces a match: nothing for a comment, or else the quoted value.

    A quoted value may hold a semicolon. Its braces are removed, since they would end its entry.
    """
    return re.sub("[{}]", "", match[1] or "")


def chosen_entry(text: str, name: str | None) -> tuple[str, str]:
    """The name and body of an entry, without comments, and with continued lines joined."""
    text = re.sub(r"\\[ \t]*+\n[ \t]*+", "", _QUOTED_OR_COMMENT.sub(_uncommented, text))
    entries, (*blocks, rest) = [], text.split("}")
    if blocks and "{" in rest:
        warn("the file's last entry has no closing brace, and is left out")
    for block in blocks:
        head, brace, body = block.partition("{")
        title = head.rstrip().rpartition("\n")[2].strip()
        if brace and title.lower() not in ("", "comment") and not title.lower().startswith("frm:"):
            entries.append((title, body))
    titles = [title for title, _ in entries]
    found = [entry for entry in entries if name is None or entry[0].lower() == name.strip().lower()]
    if not entries:
        raise InputError("it has no entry of the form Name { ... }")
    if name is not None and not found:
        raise InputError(f"it has no entry {quoted(name)}{suggestion(name, titles[:5000])}")
    if len(set(found)) > 1 and name is not None:
        raise InputError(f"it has two different entries named {quoted(name)}")
    if len(set(found)) > 1:
        listed = ", ".join(title[:40] for title in titles[:200]) + ", ..." * (len(titles) > 200)
        message = f"it has {len(titles)} entries; choose one with --entry: {listed}"
        raise SeveralEntriesError(message, titles)
    return found[0]


def settings_of(body: str) -> list[tuple[str, str]]:
    """The key=value pairs. A number may be wrapped onto the next line, but not split by a space."""
    body = re.sub(r"(?<=[0-9./])[ \t]*+\n[ \t]*+(?=[0-9./][0-9./eE+\-]*+(?:\s|$))", "", body)
    pairs: list[tuple[str, str]] = []
    for key, value, word in _SETTING.findall(body):
        if word and not re.fullmatch(r"(?i)reset|[a-z]++:", word):
            after = f" after {quoted('='.join(pairs[-1]))}" if pairs else ""
            raise InputError(f"{quoted(word)}{after} is not a setting of the form key=value")
        if key:
            pairs.append((key, value.strip().strip('"')))
    return pairs


def numbers_in(text: str, key: str, counts: range | tuple[int, ...]) -> list[str]:
    """A value's parts between slashes."""
    parts = text.split("/", 10)
    if len(parts) not in counts:
        raise InputError(f"{key} must have {counts[0]} to {counts[-1]} numbers between slashes")
    return parts
