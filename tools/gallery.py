"""Draws the pictures in docs/images: python tools/gallery.py"""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import deepzoom
from deepzoom.model.palettes import STYLES

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WIDTH, HEIGHT, COLUMNS = 320, 200, 4


def gallery() -> Image.Image:
    """Every bundled location, with its name and zoom."""
    places = deepzoom.locations()
    sheet = Image.new("RGB", (COLUMNS * WIDTH, -(-len(places) // COLUMNS) * HEIGHT), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(15)
    for index, (name, place) in enumerate(places.items()):
        x, y = index % COLUMNS * WIDTH, index // COLUMNS * HEIGHT
        pixels = deepzoom.render_picture(place, (WIDTH, HEIGHT), samples=9)
        sheet.paste(Image.fromarray(pixels), (x, y))
        label = f"{name}  1e{place.depth * 0.30103:.0f}"
        pen.text((x + 6, y + 4), label, "white", font, stroke_width=2, stroke_fill="black")
    return sheet


def styles() -> Image.Image:
    """Each named style, on one view."""
    sheet = Image.new("RGB", (3 * 400, 2 * 260))
    for index, name in enumerate(STYLES):
        coloring = deepzoom.Coloring.styled(name)
        place = deepzoom.Location(real="-0.16", imag="0.9", zoom="9", coloring=coloring)
        picture = Image.fromarray(deepzoom.render_picture(place, (400, 260), samples=4))
        ImageDraw.Draw(picture).text(
            (6, 4), name, "white", ImageFont.load_default(15), stroke_width=2, stroke_fill="black"
        )
        sheet.paste(picture, (index % 3 * 400, index // 3 * 260))
    return sheet


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    gallery().save(IMAGES / "gallery.jpg", quality=85)
    styles().save(IMAGES / "styles.jpg", quality=85)
    deepzoom.palette_sheet(IMAGES / "palettes.png", force=True)
    cover = deepzoom.render_picture("starfish", (1000, 400), samples=16)
    Image.fromarray(cover).save(IMAGES / "cover.jpg", quality=88)
    whole = deepzoom.Location(real="-0.5", zoom="1.25")
    shallow = deepzoom.trace_lemniscates(whole, range(3, 13), (600, 450), fill=True)
    deepzoom.save_drawing(shallow, IMAGES / "levels.png", force=True)
    deep = deepzoom.trace_lemniscates("pinwheel", None, (600, 450), radius=None)
    deepzoom.save_drawing(deep, IMAGES / "levels-deep.png", force=True)
