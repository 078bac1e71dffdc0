"""A poster or a film that the page asks for."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from deepzoom.api.render import estimate_picture, render
from deepzoom.api.zoom import zoom
from deepzoom.explorer.limits import MOST_FILM_PIXELS, MOST_POSTER_PIXELS
from deepzoom.explorer.request import Json, Request
from deepzoom.model.location import Location
from deepzoom.model.numbers import decimal_text
from deepzoom.model.result import Estimate
from deepzoom.model.sizes import parse_size, resolution
from deepzoom.support.errors import InputError, quoted
from deepzoom.support.files import is_plain_name

_KINDS = {"poster": (".png", ".jpg", ".tif"), "film": (".mp4", ".webm")}
_SETTINGS = {"poster": ("samples", "bits", "dpi"), "film": ("samples", "seconds", "fps")}
_MOST_PIXELS = {"poster": MOST_POSTER_PIXELS, "film": MOST_FILM_PIXELS}


def ordered_size(request: Request) -> tuple[int, int]:
    """The pixels of a request's `size`, which for a poster may be a paper or a length."""
    return parse_size(request.text("size"), request.get("dpi") or None)


@dataclass(frozen=True)
class Order:
    """A poster or a film to make. `settings` are the call's arguments and the command's flags."""

    kind: str
    place: Location
    output: Path
    settings: Json
    force: bool

    @classmethod
    def of(cls, request: Request, place: Location, folder: Path) -> Self:
        """The order in a request. Its file can be nowhere but in `folder`."""
        kind, name = request.choice("kind", _KINDS), request.text("name").strip()
        if not is_plain_name(name):
            raise InputError(
                f"{quoted(name)} is no plain file name: begin with a letter or a digit, "
                "and use up to 100 of those, spaces and . , - + ( )"
            )
        name += "" if Path(name).suffix[1:].isalnum() else _KINDS[kind][0]
        if not name.lower().endswith(_KINDS[kind]):
            raise InputError(f"a {kind}'s name must end in one of {', '.join(_KINDS[kind])}")
        width, height = ordered_size(request)
        if width * height > _MOST_PIXELS[kind]:
            raise InputError(f"here a {kind} has at most {_MOST_PIXELS[kind]:,} pixels")
        given = {key: request.get(key) for key in _SETTINGS[kind]}
        if kind == "poster":
            dpi = resolution(request.text("size"), given["dpi"] or None)
            given |= {
                "dpi": dpi and f"{dpi:g}",
                "bits": None if given["bits"] == "8" else given["bits"],
            }
        settings = {"size": f"{width}x{height}"} | {
            key: decimal_text(value, key) for key, value in given.items() if value not in (None, "")
        }
        return cls(kind, place, folder / name, settings, request.get("replace") is True)

    @property
    def source(self) -> Path:
        """The location file that is saved beside the output, for the command."""
        return self.output.with_name(f"{self.output.name}.toml")

    @property
    def command(self) -> str:
        """The command that does the same, or goes on with it, in the output folder."""
        words = ["deepzoom", "zoom" if self.kind == "film" else "render", self.source.name]
        for key, value in self.settings.items():
            words += [f"--{key}", value]
        words += ["-o", self.output.name, *["--force"] * self.force]
        # Windows's shells accept only double quotes, and a checked file name is safe inside them.
        return " ".join(f'"{word}"' if re.search("[ ,()]", word) else word for word in words)

    def estimate(self, **watched: Any) -> Estimate:
        """The time, disk and memory that the order will take. This also finds any bad setting."""
        if self.kind == "poster":
            return estimate_picture(self.place, self.output, **self.settings, **watched)
        cost = zoom(self.place, self.output, dry_run=True, **self.settings, **watched).estimate
        assert cost
        return cost

    def run(self, **watched: Any) -> None:
        """Make the poster or the film, or resume it."""
        make = zoom if self.kind == "film" else render
        make(self.place, self.output, force=self.force, **self.settings, **watched)
