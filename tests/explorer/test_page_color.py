"""The page's controls of color, in a browser."""

from dataclasses import replace

from playwright.sync_api import expect

import deepzoom
from deepzoom import Coloring
from deepzoom.rendering.sampler import Sampler

SMALL = {"viewport": {"width": 700, "height": 420}}


def test_every_setting_repaints_without_iterating(explore, monkeypatch):
    tab = explore("home", **SMALL)
    expect(tab.field("Samples now")).to_have_text("9 samples")
    tab.button("Color").click()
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
    assert coloring == Coloring(**numbers, **words, interior_color="#102030", dither=False)
    assert all(value != getattr(Coloring(), key) for key, value in vars(coloring).items())
    tab.assert_shows_its_location()
    tab.enter("Relief", "7")
    expect(tab.message).to_contain_text("Relief must be from 0 to 1")
    expect(tab.field("Relief")).to_have_value("0.3")


def test_the_gradient_can_be_edited(explore):
    colors = ("#000000", "#800000", "#ffffff")
    tab = explore(deepzoom.Location(coloring=Coloring(palette=colors)), **SMALL)
    tab.button("Color").click()
    edits = {
        "Add a color": ("#000000", "#400000", "#800000", "#ffffff"),
        "Move the color right": ("#000000", "#800000", "#400000", "#ffffff"),
        "Reverse": ("#ffffff", "#400000", "#800000", "#000000"),
        "Remove the color": ("#ffffff", "#800000", "#000000"),
    }
    for name, palette in edits.items():
        assert tab.after(tab.button(name).click).coloring.palette == palette
    tab.button("Color 3").click()
    assert tab.after(tab.field("Chosen color").fill, "#0000ff").coloring.palette[2] == "#0000ff"
    tab.assert_shows_its_location()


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
