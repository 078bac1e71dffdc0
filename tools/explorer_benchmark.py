"""Times `deepzoom explore` in headless Chromium at 1280x720, and prints Markdown.

    python tools/explorer_benchmark.py                    a zoom into each bundled z² + c location
    python tools/explorer_benchmark.py --gestures 1000    memory over so many random gestures

A zoom is sampled in stretches of wheel steps, evenly spread from the whole set to the location.
Times run from the wheel's event to the frame that shows the first pixels at full resolution, and to
the one that shows the finished picture. The limit is automatic. The memory figures need Linux.

The browser is driven through its DevTools protocol. Playwright would have it copy out every
message of the WebSocket, which takes as long as the drawing.
"""

import argparse
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from websockets.sync.client import ClientConnection, connect

import deepzoom
from deepzoom.formats.locations.native import to_text
from deepzoom.model.numbers import power_text

WIDTH, HEIGHT = 1280, 720
STRETCHES, STEPS = 5, 6
WATCH = """
const isFinished = () => document.getElementById("view")?.ariaBusy === "false";
const put = CanvasRenderingContext2D.prototype.putImageData;
let step = {};
addEventListener("wheel", (event) => { step = { at: event.timeStamp }; }, true);
CanvasRenderingContext2D.prototype.putImageData = function (...given) {
  put.apply(this, given);
  if (this.canvas.width !== innerWidth) return;
  const of = step;
  requestAnimationFrame(() => { of.first ??= performance.now() - of.at; });
};
async function settled() {
  await new Promise(requestAnimationFrame);
  while (!isFinished()) await new Promise((go) => setTimeout(go, 5));
  await new Promise(requestAnimationFrame);
  return { first: step.first, finished: performance.now() - step.at };
}
async function framesInASecond() {
  const [view, seconds] = [document.getElementById("view"), 3];
  let frames = 0;
  const count = (changes) => { frames += isFinished() && changes[0].oldValue === "true"; };
  new MutationObserver(count).observe(view, { attributeOldValue: true });
  document.getElementById("cycle").click();
  await new Promise((go) => setTimeout(go, 1000 * seconds));
  return frames / seconds;
}
function visit(text) {
  history.replaceState({ text }, "", location.href);
  dispatchEvent(new PopStateEvent("popstate"));
  return settled();
}
"""


class Page:
    """The explorer's page."""

    def __init__(self, browser: ClientConnection, address: str) -> None:
        self._browser = browser
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        screen = {"width": WIDTH, "height": HEIGHT, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self.call("Page.enable")
        self.call("Page.addScriptToEvaluateOnNewDocument", source=WATCH)
        self.call("Page.navigate", url=address)
        self.run("settled()")

    def call(self, method: str, **params: Any) -> Any:
        """One command of the protocol."""
        session = {} if method.startswith(("Target", "SystemInfo")) else self._session
        self._browser.send(json.dumps({"id": 1, "method": method, "params": params} | session))
        while "id" not in (reply := json.loads(self._browser.recv())):
            pass
        return reply["result"]

    def run(self, script: str) -> Any:
        """The value of a script's promise."""
        done = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        return done["result"]["value"]

    def visit(self, place: deepzoom.Location) -> None:
        """Open a location as Back would, and wait for its picture."""
        self.run(f"visit({json.dumps(to_text(place))})")

    def mouse(self, kind: str, x: float, y: float, **details: Any) -> None:
        """A mouse event."""
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **details)


@contextmanager
def explorer() -> Iterator[tuple[Page, int]]:
    """The page of a new server, and that server's process."""
    with ExitStack() as stack:

        def start(*command: str, **settings: Any) -> "subprocess.Popen[str]":
            process = stack.enter_context(subprocess.Popen(command, text=True, **settings))
            stack.callback(process.terminate)
            return process

        profile = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        server = start(
            *(sys.executable, "-m", "deepzoom", "explore", "home", "--no-browser"),
            stdout=subprocess.PIPE,
            env=os.environ | {"DEEPZOOM_ORBIT_CACHE_GB": "0"},
        )
        chromium = start(
            shutil.which("chromium") or sys.exit("this needs chromium on the PATH"),
            *("--headless", "--no-sandbox", "--remote-debugging-port=0"),
            *("--disable-background-networking", "--disable-component-update"),
            f"--user-data-dir={profile}",
            stderr=subprocess.PIPE,
        )
        found = next(filter(None, (re.search(r"ws://\S+", line) for line in chromium.stderr)))
        browser = stack.enter_context(connect(found[0], proxy=None, ping_interval=None))
        yield Page(browser, server.stdout.readline().strip()), server.pid


def zoom_times(page: Page, place: deepzoom.Location) -> Iterator[dict[str, float]]:
    """The milliseconds of each step."""
    page.mouse("Moved", WIDTH / 2, HEIGHT / 2)
    for stretch in range(STRETCHES):
        depth = max(place.depth - STEPS, 0) * stretch / (STRETCHES - 1)
        page.visit(replace(place, zoom=power_text(depth), iterations=None))
        for _ in range(STEPS):
            page.mouse("Wheel", WIDTH / 2, HEIGHT / 2, deltaX=0, deltaY=-120)
            yield page.run("settled()")


def time_zooms(page: Page, names: list[str]) -> None:
    """Print a row for each location."""
    plain = {name: place for name, place in deepzoom.locations().items() if place.is_plain}
    list(zoom_times(page, plain["dendrite"]))  # It needs every kernel.
    print(
        "| Location | Zoom | First pixels, ms | Finished, ms | Slowest step, ms |\n"
        + "|---" * 5
        + "|"
    )
    for name in names or plain:
        steps = list(zoom_times(page, plain[name]))
        first, finished = ([step[key] for step in steps] for key in ("first", "finished"))
        figures = (statistics.median(first), statistics.median(finished), max(finished))
        cells = [name, power_text(plain[name].depth, 1), *(f"{ms:.0f}" for ms in figures)]
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nThe palette cycles at {page.run('framesInASecond()'):.0f} frames a second.")


def _megabytes(process: int) -> float:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def watch_memory(page: Page, server: int, gestures: int) -> None:
    """Wheel and drag at random. Half of the gestures interrupt the one before."""
    chance = random.Random(0)

    def anywhere() -> tuple[float, float]:
        return chance.uniform(300, 900), chance.uniform(200, 500)

    print("| Gestures | Server, MB | Page, MB |\n|---|---|---|")
    for done in range(1, gestures + 1):
        if done % 25 == 1:
            page.visit(deepzoom.load_location("starfish"))
        if chance.random() < 0.6:
            page.mouse("Wheel", *anywhere(), deltaX=0, deltaY=chance.choice([-120, -120, 120]))
        else:
            for kind in ("Pressed", "Moved", "Moved", "Released"):
                page.mouse(kind, *anywhere(), button="left")
        if done % 2 == 0:
            page.run("settled()")
        if done % max(gestures // 5, 1) == 0:
            processes = page.call("SystemInfo.getProcessInfo")["processInfo"]
            shown = max(_megabytes(each["id"]) for each in processes if each["type"] == "renderer")
            print(f"| {done:,} | {_megabytes(server):.0f} | {shown:.0f} |", flush=True)


def main() -> None:
    """Measure and print."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("locations", nargs="*", help="bundled names; all by default")
    parser.add_argument("--gestures", type=int, help="measure memory, and not time")
    options = parser.parse_args()
    with explorer() as (page, server):
        if options.gestures:
            watch_memory(page, server, options.gestures)
        else:
            time_zooms(page, options.locations)


if __name__ == "__main__":
    main()
