"""`deepzoom render` with many locations, or with a folder for its outputs."""

import os
from collections.abc import Sequence
from pathlib import Path

import deepzoom
from deepzoom.api.render import check_settings
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import say, show_json
from deepzoom.formats.locations.listing import is_folder, locations_in, output_stems
from deepzoom.model.formulas import checked_formula
from deepzoom.support.errors import DeepzoomError, InputError, explained, warnings_to
from deepzoom.support.files import make_folder
from deepzoom.support.machine import thread_count

_PLAIN_FLAGS = ("real", "imag", "zoom", "rotation", "escape_radius", "julia", "bailout")
"""Flags that can be checked without knowing the location."""


def _check_flags(kind: str, options: shared.Options) -> None:
    """Refuse up front a flag on which every location would fail."""
    check_settings(kind, *(options[key] for key in ("size", "samples", "bits", "dpi", "scheduler")))
    thread_count(options["threads"])
    with warnings_to(lambda _: None):  # Each location has them again.
        shared.coloring_from(deepzoom.Coloring(orbit="stripes"), dict(options))
    flags = {key: options[key] for key in _PLAIN_FLAGS if options[key] is not None}
    automatic = shared.is_auto(options["iterations"])
    deepzoom.Location(**flags, iterations=None if automatic else options["iterations"])
    if options["formula"] is not None:
        checked_formula(options["formula"])


def _rendered(source: str, output: Path, options: shared.Options) -> shared.Options:
    """Render one location, and return its entry for --json."""
    own, warnings = options | {"location": source, "output": output}, list[str]()

    def note(message: str) -> None:
        if message not in warnings:
            warnings.append(message)
            say(f"warning: {source}: {message}")

    with warnings_to(note):
        location = shared.location_from(own)
        with shared.working(own) as arguments:
            result = deepzoom.render(location, **arguments)
    if not options["as_json"]:
        shared.show_written(result, as_json=False)
    return {"location": source, **shared.written(result), "warnings": warnings}


def _failure(source: str, fault: Exception) -> dict[str, str]:
    message = explained(fault).removeprefix(f"{source}: ").removeprefix(f"{Path(source)}: ")
    return {"location": source, "error": message}


def render_all(words: Sequence[str], kind: str, options: shared.Options) -> None:
    """Render files, names and folders as files of one extension. Any failures are told last."""
    _check_flags(kind, options)
    sources, written, failed = list[str](), [], []
    for word in words:
        try:
            sources += locations_in(word) if is_folder(word) else [word]
        except InputError as fault:
            if len(words) == 1:
                raise
            failed.append(_failure(word, fault))
    stems = output_stems(sources)
    total, inputs = len(stems) + len(failed), set(map(os.path.realpath, stems))
    make_folder(folder := Path(options["output"]), parents=True)
    try:
        for number, (source, stem) in enumerate(stems.items(), len(failed) + 1):
            if not options["quiet"]:
                say(f"{number} of {total}: {source}")
            try:
                if os.path.realpath(output := folder / (stem + kind)) in inputs:
                    raise InputError(f"{output} is one of the locations; choose another folder")
                written.append(_rendered(source, output, options))
            except (DeepzoomError, MemoryError, OSError) as fault:
                failed.append(_failure(source, fault))
    finally:
        for failure in failed:
            say(f"failed: {failure['location']}: {failure['error']}")
    if options["as_json"]:
        show_json({"written": written, "failed": failed})
    if failed:
        raise DeepzoomError(f"{len(failed):,} of {total:,} locations failed")
