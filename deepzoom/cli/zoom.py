"""`deepzoom zoom`."""

import re
from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import show
from deepzoom.formats.pictures.codecs import CODECS, QUALITIES
from deepzoom.model.numbers import levels_from
from deepzoom.support.errors import InputError, in_bytes, quoted


def _frame_range(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-:]\s*(\d{1,9})\s*)?", text)
    if match is None:
        raise InputError(f"--frame-range must be FIRST-LAST, such as 100-199, not {quoted(text)}")
    return int(match[1]), int(match[2] or match[1])


def _levels(options: shared.Options) -> list[Any] | bool:
    """The levels that --levels asks for.

    A bare --levels swallows the next word, so a word that is not a list is taken as the location.
    """
    text = options["levels"]
    if text in (None, "all"):
        return text is not None
    if options["location"] is None and re.search(r"[^-+.,:\de\s]", text):
        options["location"] = text
        return True
    return levels_from(text)


@click.command("zoom")
@shared.output(
    "A film (.mp4, .mov, .mkv, .webm, .gif, .webp), a FOLDER/ for PNG frames, or - for raw RGB."
)
@shared.view
@shared.size
@shared.value("--frames", "N", "The length in frames.")
@shared.value(
    "--seconds", "S", "The length in seconds; by default the zoom doubles twice a second."
)
@shared.value("--fps", "RATE", "Frames a second.", default="30")
@shared.value(
    "--samples", "N", "The least samples a pixel; most of a frame has far more.", default="1"
)
@shared.value("--codec", "NAME", f"{', '.join(CODECS)}; by default h264, or vp9 in WebM.")
@shared.value("--quality", "NAME", f"Of a video: {', '.join(QUALITIES)}; good unless given.")
@shared.value("--bits", "8|10|16", "Bits a channel: 10 for video, 16 for frames.", type=int)
@shared.value("--crf", "1..51", "The encoder's rate factor, in place of the quality's own.")
@shared.value("--audio", "FILE", "A sound track, which gives the length unless that is given.")
@shared.value("--start-zoom", "Z", "Start here, not at the whole set.")
@click.option(
    "--glide/--no-glide", default=None, help="Start with the whole set framed (the default)."
)
@shared.value("--pace", "NAME", "steady, or interest: slow in detail, and fast in empty rings.")
@shared.switch("--loop", "Zoom without end about the Misiurewicz point in view.")
@shared.switch("--outward", "Zoom out from the location.")
@shared.value("--ease", "S", "Seconds to gather speed, and to lose it.")
@shared.value("--hold", "S", "Seconds to stay on the last view.")
@shared.value("--spin", "DEG", "Degrees of turn a second.")
@shared.value("--drift", "X", "Palette cycles a second.")
@shared.value("--motion-blur", "0..1", "The share of a frame's time that the shutter is open.")
@shared.switch("--caption", "Show the zoom in a corner.")
@shared.value(
    "--keyframes", "FILE", "A TOML file of places, turns, colors and parameters against time."
)
@shared.value(
    "--levels",
    "[LIST]",
    "Draw equipotentials: at every whole smooth count, or at those of a list like 5,12.5,20-90:10.",
    is_flag=False,
    flag_value="all",
)
@shared.coloring
@shared.value("--frame-range", "FIRST-LAST", "Make only these frames, even if they exist.")
@shared.value("--keep-strips", "FOLDER", "Keep the raw strips here, and use those that are here.")
@shared.switch("--preview", "Make a quick, small draft.")
@shared.switch("--dry-run", "Only estimate the time, disk and memory.")
@shared.scheduler
@shared.running
def command(**options: Any) -> None:
    """Make a film that zooms from the whole set down to a view.

    LOCATION is a file or a bundled name, and flags change it. An interrupted film goes on from
    where it stopped if the same command is run again.
    """
    piped = options["output"] == "-" and not options["dry_run"]
    if piped and options["as_json"]:
        raise InputError("--json and raw frames cannot share standard output")
    options["levels"] = _levels(options)
    moves = shared.given(options, deepzoom.Camera)
    if "keyframes" in moves:
        moves["keyframes"] = deepzoom.load_keyframes(moves["keyframes"])
        constants = (",".join(key.julia) for key in moves["keyframes"] if key.julia)
        options["julia"] = options["julia"] or next(constants, None)
    location = shared.location_from(options)
    if options["frame_range"] is not None:
        options["frame_range"] = _frame_range(options["frame_range"])
    camera = deepzoom.Camera(**moves)
    with shared.working(options) as arguments:
        result = deepzoom.zoom(location, camera=camera, **arguments)
    if result.estimate and not options["as_json"]:
        cost = result.estimate
        time = f"{cost.seconds:.0f} s" if cost.seconds < 100 else f"{cost.seconds / 60:.1f} minutes"
        show(
            f"{result.frames:,} frames of {result.width}x{result.height} would take about {time}, "
            f"{in_bytes(cost.disk_bytes)} of disk and {in_bytes(cost.memory_bytes)} of memory"
        )
    elif not piped:
        shared.show_written(result, options["as_json"])
