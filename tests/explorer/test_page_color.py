"""The page's controls of color, in a browser."""

import re
from dataclasses import replace

import av
import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect

import deepzoom
from deepzoom import Coloring
from deepzoom.color.spaces import gradient
from deepzoom.model.gradients import placed_stops
from deepzoom.model.looks import LOOKS
from deepzoom.rendering.sampler import Sampler

SMALL = {"viewport": {"width": 700, "height": 420}}


def test_every_setting_repaints_without_iterating(explore, monkeypatch):
    tab = explore("home", **SMALL)
    expect(tab.field("Samples now")).to_have_text("9 samples")
    tab.button("Color").click()
    expect(tab.page.locator("#styles img[src]")).to_have_count(len(LOOKS))
    with monkeypatch.context() as patch:
        patch.delattr(Sampler, "fill")
        assert tab.after(tab.button("metal").click).coloring == Coloring.styled("metal")
        tab.after(tab.button("ember").click)
        for label, value in {"Offset": "0.25", "Filaments": "0.2", "Relief": "0.3"}.items():
            tab.after(tab.field(f"{label} slider").fill, value)
        for label, value in {"Density": "12", "Light": "45", "Span": "40"}.items():
            tab.after(tab.enter, label, value)
        for label, value in {"Transfer": "root", "Pattern": "binary", "Interior": "period"}.items():
            tab.after(tab.choose, label, value)
        tab.after(tab.field("Interior color").fill, "#102030")
        coloring = tab.after(tab.field("Dither").uncheck).coloring
    numbers = {
        "offset": 0.25,
        "filaments": 0.2,
        "relief": 0.3,
        "density": 12,
        "light": 45,
        "span": 40,
    }
    words = {"palette": "ember", "transfer": "root", "pattern": "binary", "interior": "period"}
    assert coloring == replace(
        Coloring.styled("metal"), **numbers, **words, interior_color="#102030", dither=False
    )
    tab.assert_shows_its_location()
    tab.enter("Relief", "7")
    expect(tab.message).to_contain_text("Relief must be from 0 to 1")
    expect(tab.field("Relief")).to_have_value("0.3")


def along_the_gradient(tab, share, row="#stops"):
    tab.page.locator(row).scroll_into_view_if_needed()
    box = tab.page.locator(row).bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def test_stops_can_be_added_dragged_colored_and_removed(explore):
    colors = ("#000000", "#800000", "#ffffff", "#0000ff")
    tab = explore(deepzoom.Location(coloring=Coloring(palette=colors)), **SMALL)
    tab.button("Color").click()

    def stops(*act):
        return placed_stops(tab.after(*act).coloring.palette, True)

    assert stops(tab.button("Add a color").click)[:3] == (
        (0, "#000000"),
        (0.125, "#400000"),
        (0.25, "#800000"),
    )
    dragged = stops(tab.drag, along_the_gradient(tab, 0.5), along_the_gradient(tab, 0.65))
    assert dragged[3] == (pytest.approx(0.65, abs=0.01), "#ffffff")
    # It does not pass its neighbor.
    assert stops(tab.drag, *(along_the_gradient(tab, x) for x in (0.65, 0.9)))[3][0] == 0.75
    assert stops(tab.field("Chosen color").fill, "#00ff00")[3][1] == "#00ff00"
    assert stops(tab.field("Its opacity").fill, "128")[3][1] == "#00ff0080"
    stops(tab.button("Remove the color").click)
    assert tab.after(tab.button("Spread").click).coloring.palette == (
        *("#000000", "#400000", "#800000", "#0000ff"),
    )
    assert stops(tab.button("Reverse").click)[0] == (0.25, "#0000ff")
    assert len({stops(tab.button("Random").click) for _ in range(3)}) == 3
    tab.assert_shows_its_location()


def test_a_palette_of_1024_colors_is_edited_where_it_is_touched(explore):
    colors = tuple(f"#{k // 4:02x}0000" for k in range(1024))
    tab = explore(deepzoom.Location(coloring=Coloring(palette=colors)), **SMALL)
    tab.button("Color").click()
    tab.mouse.click(*along_the_gradient(tab, 0.5, "#gradient"))
    painted = tab.after(tab.field("Chosen color").fill, "#0000ff").coloring.palette
    changed = [k for k in range(1024) if painted[k] != colors[k]]
    assert abs(painted.index("#0000ff") - 512) < 8
    assert 80 < len(changed) == changed[-1] - changed[0] + 1 < 110
    moved = tab.after(tab.drag, *(along_the_gradient(tab, x) for x in (0.5, 0.7))).coloring
    places = [at for at, _ in placed_stops(moved.palette, True)]
    assert moved.colors == painted
    assert places[painted.index("#0000ff")] == pytest.approx(0.7, abs=0.02)
    assert places[:400] == pytest.approx(np.arange(400) / 1024, abs=1e-5)
    simple = tab.after(tab.button("Simplify to 16 colors").click).coloring
    assert len(simple.palette) <= 16
    assert np.abs(gradient(simple, 64) - gradient(moved, 64))[:-1].mean() < 0.02


def test_a_layer_iterates_only_for_a_new_channel_and_can_be_undone(explore, monkeypatch):
    tab = explore("home", **SMALL)
    expect(tab.field("Samples now")).to_have_text("9 samples")
    tab.button("Color").click()
    expect(tab.page.locator("#styles img[src]")).to_have_count(len(LOOKS))
    tab.page.get_by_text("Layers", exact=True).click()
    with monkeypatch.context() as patch:
        patch.delattr(Sampler, "fill")
        tab.after(tab.button("Add a layer").click)
        tab.after(tab.choose, "Blend", "multiply")
        masked = tab.after(tab.enter, "Opacity", "distance < 40")
    tab.assert_shows_its_location()
    tab.enter("Value", "log(distnace)")
    expect(tab.message).to_contain_text("character 5: no such name; did you mean distance")
    expect(tab.field("Value")).to_have_value("log(distnace)")
    assert tab.field("Value").evaluate("field => field.selectionStart") == 4
    tab.after(tab.enter, "Orbit", "stripes")
    (layer,) = tab.after(tab.enter, "Value", "orbit").coloring.layers
    assert (layer.value, layer.blend, layer.opacity) == ("orbit", "multiply", "distance < 40")
    tab.assert_shows_its_location()
    tab.press("Escape")
    tab.after(tab.press, "Control+z")
    assert tab.after(tab.press, "Control+z") == masked
    assert tab.after(tab.press, "Control+Shift+z").coloring.orbit == "stripes"
    tab.press(*["Control+z"] * 9)
    expect(tab.page.locator("#text")).not_to_have_value(re.compile("coloring"))
    assert tab.settle().name == deepzoom.load_location("home").name


def test_a_pinned_fit_is_that_of_the_picture_and_stays_as_the_view_moves(explore):
    tab = explore("starfish", **SMALL)
    tab.button("Color").click()
    expected = deepzoom.pin_colors("starfish").coloring.fit
    expect(tab.field("Fit")).to_contain_text(f"{int(expected[0])}.")
    pinned = tab.after(tab.button("Pin").click).coloring
    assert pinned.fit == pytest.approx(expected, rel=1e-3)
    assert tab.after(tab.press, "+").coloring == pinned
    tab.assert_shows_its_location()
    assert tab.after(tab.button("Pin").click).coloring.fit is None


def coarse(picture, share=0.28):
    """The middle of a picture, so many heights to each side, as a few averaged colors."""
    middle, reach = picture.width / 2, share * picture.height
    box = middle - reach, 0, middle + reach, picture.height
    return np.asarray(picture.convert("RGB").resize((6, 10), Image.Resampling.BOX, box), float)


def test_a_tuned_look_is_the_same_on_screen_in_a_portrait_poster_and_in_a_film(explore):
    tab = explore("starfish", **SMALL)
    tab.button("Color").click()
    tab.after(tab.button("silk").click)
    tab.after(tab.button("lagoon").click)
    tab.after(tab.enter, "Density", "0.8")
    tab.after(tab.field("Filaments slider").fill, "0.1")
    expect(tab.field("Samples now")).to_have_text("9 samples")
    screen = coarse(Image.fromarray(tab.pixels().astype(np.uint8)))

    def made(name, **settings):
        for label, text in {"File name": name, **settings}.items():
            tab.field(label).fill(text)
        tab.button("Estimate").click()
        tab.button("Start").click()
        expect(tab.page.get_by_label("Jobs").get_by_text("Done")).to_have_count(len(files) + 1)
        files.append(name)
        return name

    files = []
    tab.button("Export").click()
    tab.choose("Bits", "16")
    poster = made("poster.tif", Size="A4-portrait", **{"Dots an inch": "40"})
    frame = tab.page.locator("#frame").bounding_box()
    assert (frame["width"], frame["height"]) == pytest.approx((420 * 210 / 297, 420), abs=1)
    with tifffile.TiffFile(poster) as tiff:
        levels = tiff.asarray()
        assert (levels.shape, levels.dtype) == ((468, 331, 3), np.uint16)
        assert tiff.pages.first.resolution == (40, 40)
    tab.choose("Make", "film")
    with av.open(made("film.mp4", Size="480x270", Seconds="4", Samples="4")) as film:
        *_, ending = film.decode(video=0)
    assert screen.std() > 30
    assert np.abs(coarse(Image.fromarray((levels >> 8).astype(np.uint8))) - screen).mean() < 2
    assert np.abs(coarse(ending.to_image()) - screen).mean() < 5


def test_cycling_moves_the_offset_and_adds_no_history(explore):
    tab = explore("home", **SMALL)
    before, steps = tab.settle(), tab.page.evaluate("history.length")
    tab.press("c")
    for _ in range(3):
        expect(tab.page.locator("#text")).not_to_have_value(tab.text)
    tab.press("c")
    expect(tab.field("Samples now")).to_have_text("9 samples")
    after = tab.settle()
    assert 0 < after.coloring.offset < 1
    assert replace(after, coloring=replace(after.coloring, offset=0)) == before
    assert tab.page.evaluate("history.length") == steps
    tab.assert_shows_its_location()


def test_cycling_disturbs_neither_the_history_nor_the_other_controls(explore):
    tab = explore("home", **SMALL)
    zooms = ["1.5", *(tab.after(tab.press, "+").zoom for _ in range(4))]
    tab.press("c")
    for go, stops in ((tab.page.go_back, zooms[-2::-1]), (tab.page.go_forward, zooms[1:])):
        for zoom in stops:
            go()
            expect(tab.field("Zoom now")).to_have_text(zoom)
            expect(tab.page.locator("#text")).not_to_have_value(tab.text)
    tab.button("Location").click()
    tab.page.locator("#text").fill("half typed")
    expect(tab.field("Offset")).not_to_have_value(tab.field("Offset").input_value())
    assert tab.text == "half typed"
    tab.button("Export").click()
    assert "zoom" in tab.text
    tab.enter("Size", "64x64")
    expect(tab.button("Start")).to_be_visible()
