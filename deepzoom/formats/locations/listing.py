"""The locations that a folder or a wildcard stands for, and a name of its own for each."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from deepzoom.formats.locations.files import bundled_files
from deepzoom.formats.text import STANDARD_INPUT
from deepzoom.support.errors import InputError

_KINDS = (".toml", ".kfr", ".par", ".xpf", ".imt", ".ini", ".fct", ".upr", ".txt")
"""The extensions that count as locations in a folder. Pictures do not, since a folder often has one
beside each location, or holds our own outputs."""
_WINDOWS_OWN = "desktop.ini"


def is_folder(word: str) -> bool:
    """Whether a word names a folder. A bundled location's bare name never does."""
    return os.path.isdir(word) and word.lower() not in (STANDARD_INPUT, *bundled_files())


def matches(word: str) -> list[str]:
    """The files that a word's * and ? match, or else the word itself.

    Windows's shells leave wildcards for the program to expand.
    """
    if os.path.lexists(word) or not re.search("[*?]", word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]


def locations_in(folder: str) -> list[str]:
    """A folder's own location files, in order of name."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as fault:
        raise InputError(f"{folder}: cannot read it: {fault.strerror}") from None
    paths = [
        os.path.join(folder, name)
        for name in names
        if name.lower().endswith(_KINDS) and name[0] != "." and name.lower() != _WINDOWS_OWN
    ]
    if not (files := [path for path in paths if not os.path.isdir(path)]):
        raise InputError(f"{folder}: it has no file that ends in {', '.join(_KINDS)}")
    return files


def _names(source: str) -> tuple[str, str, str]:
    """Three names for a source's output, from the shortest to the most specific."""
    path = Path(os.path.abspath("stdin" if source == STANDARD_INPUT else source))
    return re.sub(r"(?i)(?<=.)\.f3$", "", path.stem), path.name, f"{path.parent.name}-{path.name}"


def output_stems(sources: Sequence[str]) -> dict[str, str]:
    """A stem for each different source, unlike all others even where letter case is ignored.

    Those that share a stem keep their extensions; if need be they get their folders' names too,
    and at last numbers.
    """
    different: dict[str, str] = {}
    for source in sources:
        different.setdefault(os.path.normcase(os.path.abspath(source)), source)
    stems = {source: _names(source)[0] for source in different.values()}
    for level in (1, 2):
        uses = Counter(stem.casefold() for stem in stems.values())
        stems |= {s: _names(s)[level] for s, stem in stems.items() if uses[stem.casefold()] > 1}
    taken: set[str] = set()
    for source, stem in stems.items():
        number = 1
        while stems[source].casefold() in taken:
            number += 1
            stems[source] = f"{stem}-{number}"
        taken.add(stems[source].casefold())
    return stems
