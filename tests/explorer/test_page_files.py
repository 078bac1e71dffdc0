"""The page opens, keeps and makes files, in a browser."""

import re
import shlex
import sys
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import deepzoom
from deepzoom import Location
from deepzoom.jobs.folder import Job

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
PAR = """One { reset=2004 type=mandel center-mag=-0.75/0.1/10 maxiter=500 }
Two { reset=2004 type=mandel center-mag=-0.16/1.03/40 maxiter=500 }"""


def give(tab, kind, name, data):
    """Paste or drop a file, or text if it has no name."""
    script = """([kind, name, bytes]) => {
        const [data, body] = [new DataTransfer(), new Uint8Array(bytes)];
        if (name) data.items.add(new File([body], name));
        else data.setData("text/plain", new TextDecoder().decode(body));
        const Kind = kind === "drop" ? DragEvent : ClipboardEvent;
        dispatchEvent(new Kind(kind, {dataTransfer: data, clipboardData: data}));
    }"""
    tab.page.evaluate(script, [kind, name, list(data)])


def test_with_no_location_it_opens_on_the_whole_set_with_a_gallery(explore):
    tab = explore()
    assert tab.settle() == Location()
    cards = tab.page.get_by_role("list", name="Gallery").get_by_role("button")
    expect(cards).to_have_count(len(deepzoom.locations()))
    expect(cards.nth(1).locator("img")).to_have_js_property("naturalWidth", 240)
    assert tab.after(cards.filter(has_text="Starfish").click) == deepzoom.load_location("starfish")
    tab.assert_shows_its_location()


def test_whatever_info_reads_can_be_pasted_or_dropped(explore):
    tab = explore("home")
    pasted = tab.after(give, tab, "paste", "", b"-0.7436 + 0.1318i @ 250")
    assert (pasted.real, pasted.imag, pasted.zoom) == ("-0.7436", "0.1318", "250")
    deepzoom.render("starfish", "a.png", (16, 16))
    deepzoom.save_location(deepzoom.load_location("frost"), "b.kfr")
    for name in ("a.png", "b.kfr"):
        assert tab.after(
            give, tab, "drop", name, Path(name).read_bytes()
        ) == deepzoom.load_location(name)
    Path("c.par").write_text(PAR)
    tab.field("File to open").set_input_files("c.par")
    assert tab.after(tab.button("Two").click) == deepzoom.load_location("c.par", "Two")
    dropped = tab.after(give, tab, "drop", "d.map", b"0 0 0\n255 128 0\n")
    assert dropped.coloring.palette == ("#000000", "#ff8000")
    give(tab, "drop", f"{MARKUP}.txt", b"no place")
    expect(tab.message).to_contain_text(f"{MARKUP}.txt: it is not a location")
    assert tab.settle() == dropped


def test_the_location_box_can_be_edited(explore):
    tab = explore("home")
    tab.button("Location").click()
    box = tab.page.get_by_role("textbox", name="Location", exact=True)
    box.fill(bad := tab.text.replace('"1.5"', '"far"'))
    tab.button("Go").click()
    expect(tab.message).to_contain_text("zoom must be a decimal number")
    assert (tab.text, tab.explorer.location.zoom) == (bad, "1.5")
    box.fill(bad.replace("far", "7"))
    tab.button("Go").click()
    expect(tab.field("Zoom now")).to_have_text("7")
    assert tab.after(tab.enter, "Rotation", "30").rotation == 30
    assert tab.after(tab.field("Imaginary axis down").check).mirror
    tab.assert_shows_its_location()


def test_bookmarks_are_location_files_and_their_names_stay_text(explore):
    tab = explore("frost")
    place = tab.after(tab.press, "ArrowLeft")
    tab.button("Places").click()
    tab.enter("Bookmark name", MARKUP)
    shelf = tab.page.get_by_role("list", name="Bookmarks")
    expect(shelf.locator("img")).to_have_js_property("naturalWidth", 240)
    expect(shelf).to_contain_text(MARKUP)
    (file,) = Path("bookmarks").iterdir()
    assert deepzoom.load_location(file) == replace(place, name=MARKUP)
    Path("bookmarks/theirs.txt").write_text("0 1 1e5")
    Path("bookmarks/junk.txt").write_text("junk")
    tab.button("Places").click(click_count=2)
    expect(shelf).to_contain_text("junk.txt unreadable")
    assert tab.after(shelf.get_by_text("theirs.txt").click).zoom == "1e5"
    assert tab.after(shelf.get_by_text(MARKUP).click).real == place.real
    tab.button(f"Delete {MARKUP}").click()
    tab.button("Delete").click()
    expect(shelf.get_by_role("listitem")).to_have_count(2)
    assert not file.exists()


def test_the_location_and_the_picture_can_be_downloaded(explore):
    tab = explore("frost")
    place = tab.settle()
    expect(tab.field("Samples now")).to_have_text("9 samples")
    tab.button("Export").click()
    for name in (".toml", ".kfr", ".f3.toml", "Picture"):
        with tab.page.expect_download() as download:
            tab.button(name).click()
        download.value.save_as(file := download.value.suggested_filename)
        assert file == "frost" + name.replace("Picture", ".png")
        saved = deepzoom.load_location(file)
        assert (saved.real, saved.depth) == (place.real, pytest.approx(place.depth))
    assert np.array_equal(Image.open(file), tab.pixels())


def order(tab, kind, **settings):
    tab.choose("Make", kind)
    for label, value in settings.items():
        tab.field(label).fill(value)
    expect(tab.button("Start")).to_be_hidden()
    tab.button("Estimate").click()
    expect(tab.field("Cost")).to_contain_text(re.compile(r"About \d+ \w+, with .* of memory"))
    command = tab.field("Cost").locator("code").inner_text()
    tab.button("Start").click()
    return command


def test_a_poster_is_stopped_and_resumed_and_is_what_its_command_makes(explore, run, monkeypatch):
    put, pieces, stopped = Job.put, [], threading.Event()

    def held_up(job, name, data):
        put(job, name, data)
        pieces.append(name)
        stopped.wait(120)

    monkeypatch.setattr(Job, "put", held_up)
    tab = explore("frost")
    tab.button("Export").click()
    command = order(tab, "poster", **{"File name": "my poster", "Size": "900x800", "Samples": "16"})
    jobs = tab.page.get_by_role("list", name="Jobs")
    while not pieces:
        tab.page.wait_for_timeout(10)
    expect(jobs).to_contain_text(re.compile(r"Rendering: \d+%"))
    tab.button("Stop").click()
    tab.after(tab.press, "+")  # Requests are taken in order, so the job has heard by now.
    stopped.set()
    expect(jobs).to_contain_text("Stopped")
    assert [*Path().glob("*.job/piece_*")]
    tab.button("Resume").click()
    tab.button("Show").click()
    expect(tab.page.get_by_role("img", name="my poster.png")).to_have_js_property(
        "naturalWidth", 900
    )
    assert len(pieces) == len(set(pieces)) > 1
    made = Path("my poster.png").rename("made.png")
    assert run("", *shlex.split(command)[1:]).status == 0
    assert Path("my poster.png").read_bytes() == made.read_bytes()


def test_a_film_is_made_and_played(explore, run):
    tab = explore("coral")
    tab.button("Export").click()
    command = order(tab, "film", **{"File name": "a.webm", "Size": "160x90", "Seconds": "2"})
    tab.button("Play").click()
    expect(tab.page.locator("video")).to_have_js_property("videoWidth", 160)
    assert tab.page.locator("video").evaluate("(video) => video.duration") == pytest.approx(
        2, abs=0.05
    )
    tab.press("Escape")
    tab.button("Estimate").click()
    expect(tab.field("Cost")).to_contain_text("a.webm exists", ignore_case=True)
    assert run(command.removeprefix("deepzoom"), "--dry-run", "--json").json["frames"] == 60


def test_a_notebook_shows_the_page_in_a_cell_and_gets_its_location(browser, monkeypatch):
    import IPython.display

    cells = []
    monkeypatch.setattr(IPython.display, "display", lambda data, raw: cells.append(data))
    monkeypatch.setattr(sys.modules["IPython"], "get_ipython", lambda: SimpleNamespace(kernel=1))
    with deepzoom.explore("frost") as explorer, browser.new_context() as context:
        Path("notebook.html").write_text(cells[0]["text/html"])
        (page := context.new_page()).goto(Path("notebook.html").resolve().as_uri())
        frame = page.frame_locator("iframe")
        expect(frame.get_by_label("Zoom now")).to_have_text("1.29e16")
        frame.get_by_role("img", name="View").dblclick()
        expect(frame.get_by_label("Zoom now")).to_have_text("5.18e16")
        assert explorer.location.zoom == "5.17844e16"
