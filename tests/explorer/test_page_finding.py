"""The page finds places and draws overlays, in a browser."""

import re

import numpy as np
import oracle
import pytest
from playwright.sync_api import expect

import deepzoom
from deepzoom import Location

AIRSHIP = -1.7548776662466927
RABBIT = -0.1225611668766536 + 0.7448617666197442j
WATCH = """(output) => {
    window.seen = [];
    new MutationObserver(() => seen.push(output.value)).observe(output, {childList: true});
}"""


def centre(place):
    return complex(float(place.real), float(place.imag))


def test_a_minibrot_is_shown_and_can_be_reached_all_or_part_of_the_way(explore):
    tab = explore(Location(real="-1.7", imag="0.01", zoom="4"))
    card, depths = tab.field("Found"), []
    for way in ("1/2 of the way", "3/4 of the way", "All the way"):
        tab.press("m")
        x, y = tab.pixel_of(AIRSHIP)
        tab.mouse.move(x + 5, y - 5)
        expect(card).to_contain_text("Minibrot of period 3Size 0.019Proven")
        tab.mouse.click(x + 5, y - 5)
        there = tab.after(tab.button(way).click)
        assert centre(there) == pytest.approx(AIRSHIP, abs=1e-14)
        depths.append(there.depth - 2)
        tab.after(tab.page.go_back)
    assert 2 ** -(depths[2] + 2) == pytest.approx(0.019035, rel=1e-3)
    assert depths[:2] == pytest.approx([depths[2] / 2, depths[2] * 0.75], abs=1e-4)


def test_it_says_where_there_is_no_minibrot(explore):
    tab = explore("home")
    tab.press("m")
    tab.mouse.click(100, 150)
    expect(tab.field("Found")).to_contain_text(re.compile("Nothing found.*in the ring"))


def test_it_goes_to_a_misiurewicz_point(explore):
    tab = explore(Location(real="0.025", imag="0.99", zoom="50"))
    tab.button("Find").click()
    tab.button("Misiurewicz").click()
    tab.mouse.click(*np.add(tab.pixel_of(1j), 3))
    expect(tab.field("Found")).to_contain_text("Preperiod 2, period 2. Proven.")
    assert centre(tab.after(tab.button("Go there").click)) == pytest.approx(1j, abs=1e-15)


def test_a_dive_flies_down_to_the_place_that_the_library_finds(explore):
    tab = explore("home")
    tab.button("Find").click()
    tab.field("Seed").fill("3")
    tab.field("Zoom now").evaluate(WATCH)
    tab.enter("To a zoom of", "1e4")
    expect(tab.button("Stop here")).to_be_hidden()
    assert tab.page.evaluate("seen")[:4] == ["3", "6", "12", "24"]
    end, found = tab.settle(), deepzoom.dive("home", "1e4", seed=3)
    assert (end.real, end.imag, end.zoom) == (found.real, found.imag, found.zoom)
    assert tab.after(tab.page.go_back).zoom == "1.5"
    tab.enter("To a zoom of", "1e100")
    tab.button("Skip to the end").click()
    expect(tab.field("Zoom now")).to_have_text(re.compile(r"e\d{3}"))


def test_a_julia_set_follows_the_pointer_and_a_click_enters_it(explore):
    tab = explore("home")
    inset = tab.page.get_by_alt_text("Julia set of the point")
    black = """(image) => {
        const pen = new OffscreenCanvas(60, 44).getContext("2d");
        pen.drawImage(image, 0, 0, 60, 44);
        return pen.getImageData(0, 0, 60, 44).data.filter((x, i) => i % 4 == 2 && !x).length;
    }"""
    tab.press("j")
    tab.mouse.move(*tab.pixel_of(0))
    expect(inset).to_have_js_property("naturalWidth", 300)
    assert inset.evaluate(black) == pytest.approx(np.pi * 11**2, rel=0.2)  # The unit disc.
    inside = tab.after(tab.mouse.click, *map(round, tab.pixel_of(RABBIT)))
    assert complex(*map(float, inside.julia)) == pytest.approx(RABBIT, abs=0.005)
    tab.assert_shows_its_location()
    assert tab.after(tab.press, "j") == deepzoom.load_location("home")
    tab.after(tab.page.go_back)
    tab.page.reload()
    tab.settle()
    back = tab.after(tab.press, "j")
    assert (back.julia, back.real, back.imag) == (None, *inside.julia)


def test_overlays_lie_where_they_belong_and_follow_the_view(explore):
    tab = explore("home")
    tab.button("Find").click()

    def assert_drawn(name, points, blank):
        canvas = tab.page.locator(f"canvas[data-overlay={name}]:not(.stale)")
        alpha = "(canvas, [x, y]) => canvas.getContext('2d').getImageData(x, y, 1, 1).data[3]"
        marks = [canvas.evaluate(alpha, list(tab.pixel_of(c))) > 100 for c in (*points, blank)]
        assert marks == [True] * len(points) + [False]

    tab.field("Mark the nuclei").check()
    tab.enter("Levels", "2")
    tab.enter("Angles", "1/2, 1/6")
    for _ in range(2):
        assert_drawn("nuclei", [0, -1, AIRSHIP, RABBIT], -0.4)
        assert_drawn("lemniscates", [-2, 1], 0.5j)  # There |c² + c| = 2.
        assert_drawn("rays", [-2.1, 1j], -1j)
        tab.after(tab.drag, (200, 200), (170, 220))
    expect(tab.field("About the nuclei")).to_contain_text("The lowest 40, of period 1 to 6")
    tab.enter("Angles", "pi")
    expect(tab.field("About the rays")).to_contain_text("'pi'")
    tab.field("Mark the nuclei").uncheck()
    expect(tab.page.locator("canvas[data-overlay=nuclei]")).to_have_count(0)


def test_the_readout_tells_of_the_pixel_under_the_pointer(explore):
    tab = explore("home")
    place, readout = tab.settle(), tab.field("Under the pointer")
    outside, inside = (oracle.point(place, tab.size, x + 0.5, 216.5) for x in (190, 295))
    count, smooth, distance = oracle.escape(outside, 1000)
    tab.mouse.move(190, 216)
    expect(readout).to_contain_text(
        f"Count {count} · smooth {smooth:.3f} · distance {float(distance):.3g} "
    )
    tab.mouse.move(295, 216)
    expect(readout).to_contain_text(f"Period 2 · multiplier {float(abs(4 * (inside + 1))):.4f}")


def test_the_formula_box_takes_names_text_and_parameters(explore):
    tab = explore("starfish")
    tab.button("Formula").click()
    ship = tab.after(tab.choose, "Named", "burning-ship")
    assert (ship.formula, ship.zoom) == ("burning-ship", "1")
    expect(tab.field("Next z")).to_have_value("abs(z)^2 + c")
    tab.press("r")
    expect(tab.message).to_contain_text("External rays are only for")
    tab.press("r")
    assert tab.after(tab.enter, "Power", "3").power == 3
    tab.enter("Next z", "z^2 + sinn(z) + c")
    expect(tab.page.locator("mark")).to_have_text("sinn")
    expect(tab.field("Mistake in the formula")).to_contain_text("no such function")
    assert tab.settle().formula == "burning-ship"
    assert tab.after(tab.enter, "Next z", "z^2 + q*z + c").formula == "z^2 + q*z + c"
    tab.after(tab.field("re q slider").fill, "-0.25")
    assert tab.after(tab.enter, "im q", "0.125").params.others == (("q", "-0.25,0.125"),)
    tab.button("Location").click()
    tab.after(tab.enter, "Iterations", "200")
    tab.assert_shows_its_location()
