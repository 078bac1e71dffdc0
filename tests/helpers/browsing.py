"""The explorer's page, as the tests drive it."""

import io
import os
import shutil
import tomllib

import numpy as np
import oracle
import pytest
from PIL import Image
from playwright.sync_api import expect

import deepzoom
from deepzoom.formats.locations.native import from_tables

SIZE = (700, 450)
PATIENCE_MS = 120_000
"""The first use of a kernel compiles it."""
ENDLESS = deepzoom.Location(real="-0.75", imag=f"{1e-14:.64f}", zoom="1e60", iterations=10**15)

expect.set_options(timeout=PATIENCE_MS)


def launched(driver):
    """The system's Chromium, or else Playwright's own."""
    found = (*map(shutil.which, ("chromium", "chromium-browser")), driver.chromium.executable_path)
    if path := next((path for path in found if path and os.path.exists(path)), None):
        return driver.chromium.launch(executable_path=path)
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    give_up("there is no Chromium; `python tools/run.py test` installs one")


class Tab:
    def __init__(self, page):
        self.page, self.mouse = page, page.mouse
        self.view = page.get_by_role("img", name="View", exact=True)
        self.message = page.get_by_role("alert")
        self.faults = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda fault: self.faults.append(str(fault)))
        page.on("console", lambda note: "Policy" in note.text and self.faults.append(note.text))

    @property
    def size(self):
        return tuple(self.page.viewport_size.values())

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).select_option(option)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    @property
    def text(self):
        return self.page.locator("#text").input_value()

    def settle(self):
        """The location, once its picture is finished."""
        expect(self.view).to_have_attribute("aria-busy", "false")
        return from_tables(tomllib.loads(self.text))

    def after(self, act, *arguments, **named):
        """The location that something leads to."""
        before = self.text
        act(*arguments, **named)
        expect(self.page.locator("#text")).not_to_have_value(before)
        return self.settle()

    def drag(self, start, end, key=None, button="left"):
        self.mouse.move(*start)
        if key:
            self.page.keyboard.down(key)
        self.mouse.down(button=button)
        self.mouse.move(*end, steps=5)
        self.mouse.up(button=button)
        if key:
            self.page.keyboard.up(key)

    def pixel_of(self, c):
        """Where a point is, in a view that is shallow and not turned."""
        place, (width, height) = self.settle(), self.size
        offset = (
            (c - complex(float(place.real), float(place.imag))) * float(place.zoom) * height / 4
        )
        return width / 2 + offset.real, height / 2 - offset.imag

    def assert_carried(self, before, start, after, end):
        """The point that was at one position on the page is now at another."""
        with oracle.exactly(after):
            slip = oracle.point(before, self.size, *start) - oracle.point(after, self.size, *end)
            assert abs(slip) < 0.1 * oracle.pitch(after, self.size)

    def pixels(self):
        """What the page shows, without its controls."""
        hide = "(on) => document.body.classList.toggle('bare', on)"
        self.page.evaluate(hide, True)
        shot = Image.open(io.BytesIO(self.page.screenshot()))
        self.page.evaluate(hide, False)
        return np.asarray(shot.convert("RGB"), int)

    def assert_shows_its_location(self):
        """It may have gained samples by now, so only its smooth parts are those of `render`."""
        place, shown = self.settle(), self.pixels()
        rendered = deepzoom.render_picture(place, shown.shape[1::-1])
        assert np.mean(np.abs(shown - rendered) <= 3) > 0.6
