"""Draws the pictures in docs/images, or those that are named: python tools/gallery.py [NAME ...]"""

import io
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import deepzoom
from deepzoom.formats.pictures.sheets import labelled_sheet
from deepzoom.model.looks import LOOKS
from deepzoom.model.orbit_colorings import ORBITS
from deepzoom.support.files import atomic

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE, WIDE = (320, 200), (400, 226)


def gallery() -> Image.Image:
    """Every bundled location, with its name and zoom."""
    pictures = {
        f"{name}  1e{place.depth * 0.30103:z.0f}": deepzoom.render_picture(place, SIZE, samples=9)
        for name, place in deepzoom.locations().items()
    }
    return Image.fromarray(labelled_sheet(pictures, 4))


def _in_look(name: str, coloring: deepzoom.Coloring, size: tuple[int, int]) -> np.ndarray:
    place = replace(deepzoom.load_location(name), coloring=coloring)
    return deepzoom.render_picture(place, size, samples=9)


def looks() -> Image.Image:
    """Each named look, on a sparse view, a dense one and a minibrot."""
    pictures = {
        look: np.hstack(
            [
                _in_look(name, deepzoom.Coloring.styled(look), (160, 130))
                for name in ("starfish", "lace", "island")
            ]
        )
        for look in LOOKS
    }
    return Image.fromarray(labelled_sheet(pictures, 3))


def showcase() -> Image.Image:
    """Some looks, each on a place that suits it."""
    pairs = {"silk": "starfish", "metal": "dendrite", "opal": "twins"}
    pairs |= {"flame": "armada", "glow": "medallion", "tides": "elephants"}
    pictures = {
        f"{name} --style {look}": _in_look(name, deepzoom.Coloring.styled(look), (480, 300))
        for look, name in pairs.items()
    }
    return Image.fromarray(labelled_sheet(pictures, 3))


def orbits() -> Image.Image:
    """Each named orbit coloring, on one view."""
    view = deepzoom.Location(real="-0.16", imag="1.035", zoom="50")
    pictures = {
        orbit: deepzoom.render_picture(
            replace(view, coloring=deepzoom.Coloring(orbit=orbit, transfer="histogram")),
            SIZE,
            samples=9,
        )
        for orbit in ORBITS
    }
    return Image.fromarray(labelled_sheet(pictures, 4))


def guide() -> dict[str, Image.Image]:
    """The guide's places, its colorings, and frames of its film."""
    valley = deepzoom.Location(real="-0.7453", imag="0.1127", zoom="600", iterations=100_000)
    deep = deepzoom.dive(valley, "1e30", fold=4, seed=4)
    colorings = {
        "ember": deepzoom.Coloring(palette="ember"),
        "metal": deepzoom.Coloring.styled("metal"),
        "aurora": deepzoom.Coloring(palette="aurora", density=2, offset=0.3),
    }
    places = {"valley": valley, "minibrot": deepzoom.find_nucleus(valley).framed(), "deep": deep}
    colored = {name: replace(deep, coloring=look) for name, look in colorings.items()}
    sheets = {
        sheet: {
            name: deepzoom.render_picture(view, WIDE, samples=9) for name, view in views.items()
        }
        for sheet, views in (("places", places), ("colors", colored))
    }
    with tempfile.TemporaryDirectory() as folder:
        camera = deepzoom.Camera(ease=2, hold=2)
        deepzoom.zoom(colored["ember"], folder, WIDE, fps=1, samples=9, camera=camera)
        files = sorted(Path(folder).glob("*.png"))
        seconds = 0, 3, 6, 12, 40, len(files) - 1
        sheets["film"] = {f"{k} s": np.array(Image.open(files[k])) for k in seconds}
    return {name: Image.fromarray(labelled_sheet(each, 3)) for name, each in sheets.items()}


def formulas() -> Image.Image:
    """The sheet of `deepzoom formulas`."""
    with tempfile.TemporaryDirectory() as folder:
        return Image.open(deepzoom.formula_sheet(Path(folder) / "sheet.png")).convert("RGB")


def explorer() -> Image.Image:
    """The page, with a minibrot held. This needs Chromium."""
    with deepzoom.explore("starfish", show=False) as server, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 640}, device_scale_factor=1.25)
        page.set_default_timeout(120_000)
        page.goto(server.address)
        page.get_by_text("9 samples").wait_for()
        page.keyboard.press("m")
        page.mouse.click(646, 326)
        page.get_by_role("button", name="All the way").wait_for()
        return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save(picture: Image.Image, name: str, quality: int = 85) -> None:
    """Write a JPEG, whole or not at all."""
    with atomic(IMAGES / name) as file:
        picture.save(file, "JPEG", quality=quality)


def levels() -> None:
    """Lemniscates of the whole set, and equipotentials at depth."""
    whole = deepzoom.Location(real="-0.5", zoom="1.25")
    shallow = deepzoom.trace_lemniscates(whole, range(3, 13), (600, 450), fill=True)
    deepzoom.save_drawing(shallow, IMAGES / "levels.png", force=True)
    deep = deepzoom.trace_lemniscates("pinwheel", None, (600, 450), radius=None)
    deepzoom.save_drawing(deep, IMAGES / "levels-deep.png", force=True)


PICTURES = {
    "gallery": lambda: save(gallery(), "gallery.jpg"),
    "looks": lambda: save(looks(), "looks.jpg"),
    "showcase": lambda: save(showcase(), "showcase.jpg"),
    "orbits": lambda: save(orbits(), "orbits.jpg"),
    "guide": lambda: [save(sheet, f"guide-{name}.jpg") for name, sheet in guide().items()],
    "formulas": lambda: save(formulas(), "formulas.jpg", quality=80),
    "palettes": lambda: deepzoom.palette_sheet(IMAGES / "palettes.png", force=True),
    "explorer": lambda: save(explorer(), "explorer.jpg", quality=88),
    "levels": levels,
}

if __name__ == "__main__":
    if not set(names := sys.argv[1:] or PICTURES) <= PICTURES.keys():
        sys.exit(f"The names are {', '.join(PICTURES)}.")
    for name in names:
        PICTURES[name]()
