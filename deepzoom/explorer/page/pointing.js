/** The tools that are pointed at the picture: minibrots, Misiurewicz points and Julia sets. */

import { button, element, grouped, make, named, sentence, showPng } from "./dom.js";
import { mark } from "./overlays.js";
import { follower } from "./readout.js";
import { progressText } from "./status.js";

/** @import { App } from "./main.js" */
/** @import { Spot } from "./moves.js" */

const RING_PIXELS = 22;
const PAUSE_MS = 120;
const JULIA_SIZE = { width: 300, height: 220 };
/** @type {Record<string, string>} */
const HINTS = {
  minibrot: "Point at a feature, and click to hold its minibrot",
  misiurewicz: "Point at a spiral or a branch, and click to hold its centre",
  julia: "Point to see a Julia set, and click to enter it",
};

/** @param {any} found */
function proofOf({ certified, radius, lowest }) {
  if (!certified) return "Not proven: Newton's method alone has found it.";
  const least = lowest ? "No period in the ring is lower." : "The ring may hold a lower period.";
  return `Proven: exactly one nucleus is within ${radius}. ${least}`;
}

/** @param {App} app */
export function offerPointing({ connection, place, stage, gestures, panels }) {
  const [card, ring, julia] = [element("found"), element("ring"), named("julia", HTMLImageElement)];
  let [tool, timer, asked, isHeld] = ["", 0, 0, false];
  /** The last Julia set that was entered, and the view to go back to. */
  let entered = /** @type {{from?: string, julia?: string, formula?: string}} */ ({});

  /** @type {(title: string, lines: string[], ways?: [string, string, string?][]) => void} */
  function showCard(title, lines, ways = []) {
    const buttons = ways.map(([label, text, about], index) => {
      const way = button(label, () => visit(text), index ? "" : "primary");
      return Object.assign(way, { title: about ?? "" });
    });
    card.replaceChildren(make("h2", {}, title), ...lines.map((line) => make("p", {}, line)));
    if (isHeld && ways.length) card.append(make("div", { className: "row even" }, ...buttons));
    card.hidden = false;
  }

  /** @param {string} text */
  function visit(text) {
    choose("");
    place.go("visit", { text });
  }

  /** @param {any} found */
  function showMinibrot(found) {
    const ways = found.ways.map((/** @type {any} */ { share, fold, text }) =>
      share
        ? [`${share} of the way`, text, `The pattern comes back ${fold}-fold`]
        : ["All the way", text],
    );
    const title = `${found.shape === "disc" ? "Bulb" : "Minibrot"} of period ${grouped(found.period)}`;
    showCard(title, [`Size ${found.size}`, proofOf(found)], ways);
  }

  /** @param {any} found */
  function showMisiurewicz({ preperiod, period, multiplier, turns, certified, text }) {
    const lines = [
      `Preperiod ${grouped(preperiod)}, period ${grouped(period)}. ${certified ? "Proven." : "Not proven."}`,
      `The pattern repeats at ${multiplier} times the zoom, after ${turns.toFixed(3)} turns.`,
    ];
    showCard("Misiurewicz point", lines, [["Go there", text]]);
  }

  /** @param {Spot} spot */
  async function search(spot) {
    const [mine, kind] = [++asked, tool];
    const { result, error } = await connection.ask(
      kind,
      { spot, radius: Math.min(RING_PIXELS / stage.height, 1) },
      { progress: (report) => mine === asked && showCard("Searching", [progressText(report)]) },
    );
    if (mine !== asked || !(result || error)) return;
    const label = `${result?.period}`;
    stage.overlay("found", result && ((pen, at) => mark(pen, at(result.spot), label, "#fff")));
    if (error)
      showCard("Nothing found", [
        sentence(error.replace("within 2/zoom of the centre", "in the ring")),
      ]);
    else if (kind === "minibrot") showMinibrot(result);
    else showMisiurewicz(result);
  }

  const preview = follower(async (spot) => {
    const density = Math.min(devicePixelRatio, 2);
    const [width, height] = Object.values(JULIA_SIZE).map((side) => Math.round(side * density));
    const { result, error } = await connection.ask(
      "julia",
      { spot, width, height },
      { warning() {} },
    );
    if (tool !== "julia") return;
    julia.hidden = !result;
    card.hidden = !error;
    if (result) showPng(julia, result);
    if (error) showCard("No Julia set", [sentence(error)]);
  });

  /** @param {Spot | null} spot */
  function showRing(spot) {
    ring.hidden = !spot || !tool || tool === "julia";
    ring.style.width = ring.style.height = `${2 * RING_PIXELS}px`;
    ring.style.left = `calc(50% + ${(spot?.x ?? 0) * stage.height}px)`;
    ring.style.top = `calc(50% - ${(spot?.y ?? 0) * stage.height}px)`;
  }

  /** @param {Spot | null} spot */
  function hover(spot) {
    if (!tool || isHeld) return;
    clearTimeout(timer);
    showRing(spot);
    if (tool === "julia") preview(spot);
    else if (spot) timer = setTimeout(() => search(spot), PAUSE_MS);
  }

  function clear() {
    clearTimeout(timer);
    if (tool) connection.stop(tool);
    [asked, isHeld] = [asked + 1, false];
    card.hidden = julia.hidden = ring.hidden = true;
    stage.overlay("found", null);
  }

  /** @param {string} name Empty for none. */
  function choose(name) {
    clear();
    tool = name;
    gestures.isPointing = element("view").classList.toggle("pointing", !!tool);
    element("tool").hidden = !tool;
    element("tool-hint").textContent = HINTS[tool] ?? "";
    for (const each in HINTS) element(`tool-${each}`).ariaPressed = `${each === tool}`;
    if (tool) panels.makeWay();
    hover(gestures.pointer);
  }

  /** @param {string} name */
  function toggle(name) {
    if (name !== "julia" || !place.state?.julia) choose(name === tool ? "" : name);
    else if (entered.julia === place.state.julia && entered.formula === place.state.formula)
      place.go("open", { text: entered.from });
    else place.go("leave julia");
  }

  gestures.hovered.listen(hover);
  gestures.clicked.listen((spot) => {
    if (tool === "julia") {
      choose("");
      const from = place.state?.text;
      place.go("enter julia", { spot }).then(({ result }) => {
        entered = { from, julia: result?.julia, formula: result?.formula };
      });
    } else if (tool) {
      clearTimeout(timer);
      isHeld = true;
      showRing(spot);
      search(spot);
    }
  });
  place.left.listen(clear);
  addEventListener("resize", clear);
  place.changed.listen((state) => {
    element("tool-julia").textContent = state.julia ? "Leave Julia set" : "Julia set";
  });
  for (const name in HINTS) element(`tool-${name}`).onclick = () => toggle(name);
  element("tool-done").onclick = () => choose("");

  return { toggle, putDown: () => choose("") };
}
