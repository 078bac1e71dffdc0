"""The page follows gestures and keys, in a browser."""

import math
import random
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import oracle
import pytest
from browsing import ENDLESS, SIZE
from playwright.sync_api import expect

import deepzoom
from deepzoom import Coloring, Location

MIDDLE = (SIZE[0] / 2, SIZE[1] / 2)
TWISTED = replace(
    deepzoom.load_location("dendrite"), rotation=25, mirror=True, skew=(1.2, 0.3, 0, 0.8)
)
CUTTABLE = """
    window.isCut = false;
    window.WebSocket = class extends WebSocket {
        constructor(address) {
            super(isCut ? `${address}-refused` : address);
            window.socket = this;
        }
    };
"""
"""Real sockets, which the server refuses while `isCut`."""


def test_the_wheel_and_a_drag_keep_the_point_under_the_pointer(explore):
    tab, rng = explore(TWISTED), random.Random(1)
    for notches in (1, -1, 0.3):
        before, (here, there) = (
            tab.settle(),
            [(rng.randrange(80, 600), rng.randrange(80, 370)) for _ in "ab"],
        )
        tab.mouse.move(*here)
        zoomed = tab.after(tab.mouse.wheel, 0, -100 * notches)
        assert zoomed.depth == pytest.approx(before.depth + notches, abs=1e-5)
        tab.assert_carried(before, here, zoomed, here)
        tab.assert_carried(zoomed, here, tab.after(tab.drag, here, there), there)
    tab.assert_shows_its_location()


def test_a_box_a_turn_and_a_double_click(explore):
    tab = explore(TWISTED)
    boxed = tab.after(tab.drag, (300, 200), (310, 200 + SIZE[1] / 16), "Shift")
    assert boxed.depth == pytest.approx(TWISTED.depth + 3, abs=1e-5)
    tab.assert_carried(TWISTED, (300, 200), boxed, MIDDLE)
    east, north = (MIDDLE[0] + 150, MIDDLE[1]), (MIDDLE[0], MIDDLE[1] - 150)
    turned = tab.after(tab.drag, east, north, button="right")
    tab.assert_carried(boxed, east, turned, north)
    clicked = tab.after(tab.mouse.dblclick, 200, 320)
    assert clicked.depth == pytest.approx(turned.depth + 2, abs=1e-5)
    tab.assert_carried(turned, (200, 320), clicked, (200, 320))
    tab.assert_shows_its_location()


def test_keys_move_the_view_and_are_listed(explore):
    tab = explore("starfish")
    before, panned = tab.settle(), tab.after(tab.press, "ArrowRight", "ArrowUp")
    step = SIZE[1] / 5
    tab.assert_carried(before, (MIDDLE[0] + step, MIDDLE[1] - step), panned, MIDDLE)
    zoomed = tab.after(tab.press, "+", "+", "-", "]")
    assert (zoomed.depth - before.depth, zoomed.rotation) == pytest.approx((1, 15), abs=1e-5)
    assert tab.after(tab.press, "0").rotation == 0
    assert tab.after(tab.press, "h").zoom == Location().zoom
    tab.press("?")
    expect(tab.page.get_by_role("dialog", name="Keys")).to_contain_text("Zoom to a box")
    tab.press("Escape", "x")
    expect(tab.button("Places")).to_be_hidden()


def test_fingers_pan_pinch_and_turn_on_a_phone(explore):
    tab = explore(viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True)
    assert all(0 < tab.pixel_of(tip)[0] < 390 for tip in (-2, 0.47))
    touch = tab.page.context.new_cdp_session(tab.page)

    def slide(*path):
        for index, fingers in enumerate([*path, []]):
            kind = "touchStart" if not index else "touchMove" if fingers else "touchEnd"
            points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(fingers)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    before, panned = tab.settle(), tab.after(slide, [(100, 200)], [(130, 250)], [(150, 300)])
    tab.assert_carried(before, (100, 200), panned, (150, 300))
    pinched = tab.after(slide, [(150, 250), (250, 250)], [(100, 250), (300, 250)])
    assert pinched.rotation == 0
    tab.assert_carried(panned, (150, 250), pinched, (100, 250))
    arc = [
        [(200, 250), (200 + 90 * math.cos(t / 10), 250 + 90 * math.sin(t / 10))] for t in range(16)
    ]
    assert 60 < tab.after(slide, *arc).rotation < 86


def test_the_old_picture_moves_at_once_and_a_lost_connection_recovers(explore):
    def cut():
        tab.page.evaluate("isCut = true; socket.close()")
        expect(tab.field("Progress")).to_contain_text("connection")

    def mend():
        tab.page.evaluate("isCut = false")

    flat = Location(coloring=Coloring(dither=False, relief=0))
    tab = explore(flat, prepare=lambda page: page.add_init_script(CUTTABLE))
    before, old = tab.after(tab.press, "-"), tab.pixels()
    cut()
    tab.drag((300, 300), (400, 340))
    assert np.median(np.abs(tab.pixels()[40:, 100:] - old[:-40, :-100])) <= 1
    expect(tab.view).to_have_attribute("aria-busy", "true")
    tab.assert_carried(before, (300, 300), tab.after(mend), (400, 340))
    tab.assert_shows_its_location()

    last = tab.settle()
    cut()
    tab.page.go_back()
    assert tab.after(mend) == before
    assert tab.after(tab.page.go_forward) == last


def test_it_says_so_when_the_server_has_been_replaced(explore):
    tab = explore("home")
    tab.explorer.close()
    with deepzoom.explore(port=urlsplit(tab.explorer.address).port, show=False):
        expect(tab.field("Progress")).to_contain_text("has a new address")


def test_it_is_sharp_on_a_dense_display_follows_the_window_and_gains_samples(explore):
    tab = explore("home", device_scale_factor=2, viewport={"width": 420, "height": 300})
    tab.page.set_viewport_size({"width": 500, "height": 260})
    expect(tab.page.locator("#view canvas").last).to_have_attribute("height", "520")
    expect(tab.field("Samples now")).to_have_text("9 samples")
    expect(tab.page.locator("#view canvas")).to_have_count(1)
    shown = tab.pixels()
    one, many = (deepzoom.render_picture("home", (1000, 520), samples=n) for n in (1, 36))
    edges = np.abs(one - many.astype(int)) > 20
    assert np.abs(shown - many)[edges].mean() < np.abs(shown - one)[edges].mean() / 2


def test_each_gesture_is_one_step_of_history(explore):
    tab = explore("starfish")
    trail = [tab.settle(), tab.after(tab.drag, (200, 200), (500, 300))]
    wheel = (
        "(view) => [1, 2, 3].map(() => view.dispatchEvent(new WheelEvent('wheel', {deltaY: -99})))"
    )
    trail += [tab.after(tab.view.evaluate, wheel), tab.after(tab.press, "[")]
    tab.page.reload()
    assert tab.settle() == trail[3]
    assert [tab.after(tab.page.go_back) for _ in range(3)] == trail[2::-1]
    assert tab.after(tab.page.go_forward) == trail[1]
    tab.assert_shows_its_location()


def test_a_long_reference_shows_its_progress_and_can_be_cancelled(explore):
    tab = explore(ENDLESS, settle=False)
    for _ in range(2):
        expect(tab.field("Progress")).to_contain_text("Reference orbit: ")
        tab.button("Cancel").click()
        expect(tab.field("Progress")).to_have_text("Stopped")
        expect(tab.view).to_have_attribute("aria-busy", "true")
        tab.button("Resume").click()
    tab.after(tab.press, "h")
    expect(tab.field("Progress")).to_be_hidden()


def test_the_limit_is_automatic_until_it_is_set(explore):
    tab = explore(replace(oracle.minibrot(8), iterations=None))
    expect(tab.field("Limit now")).to_contain_text("auto")
    tab.button("Location").click()
    assert tab.after(tab.enter, "Iterations", "40").iterations == 40
    expect(tab.field("Limit now")).to_contain_text("% undecided")
    inside = np.mean(tab.pixels().max(axis=2) == 0)
    assert tab.after(tab.button("Double").click).iterations == 80
    assert np.mean(tab.pixels().max(axis=2) == 0) < inside - 0.02
    tab.assert_shows_its_location()
    tab.button("Double").evaluate("(button) => [1, 2, 3].map(() => button.click())")
    expect(tab.field("Iterations")).to_have_value("640")
    assert tab.after(tab.button("Automatic").click).iterations is None


def test_a_move_beyond_a_limit_is_refused_and_undone(explore):
    tab = explore(Location(zoom="1.5e-6"))
    before = tab.settle()
    tab.press("-")
    expect(tab.message).to_contain_text("Zoom must be from")
    assert tab.settle() == before
    tab.assert_shows_its_location()


def test_two_tabs_do_not_disturb_each_other(explore):
    first = explore("starfish")
    second, before = explore(first.explorer), first.settle()
    assert second.after(second.press, "h") == first.explorer.location
    assert first.after(first.press, "+").depth == pytest.approx(before.depth + 1)
    assert second.settle().zoom == Location().zoom
    second.assert_shows_its_location()
    first.assert_shows_its_location()
