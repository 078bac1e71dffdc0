/** The keys, and the list of them. */

import { element, isTextField, make, named, openDialog } from "./dom.js";
import { pan, turn, zoom } from "./moves.js";

/** @import { App } from "./main.js" */
/** @import { Move } from "./moves.js" */
/**
 * Keys, what they do in words, and what the one at an index does.
 * @typedef {[string[], string, ((index: number) => void)?]} Binding
 */

const PAN = 0.2;
const TURN = Math.PI / 12;
/** @type {Record<string, string>} */
const CAPS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };
/** Keys that are the same as others without Shift. @type {Record<string, string>} */
const SAME = { "=": "+", _: "-" };
const PANELS = ["places", "find", "formula", "color", "location", "export"];

/**
 * @param {App} app
 * @param {object} actions
 * @param {() => void} actions.bookmark
 * @param {(name: string) => void} actions.toggleTool
 * @param {() => void} actions.dive
 * @param {() => void} actions.putDown
 */
export function bindKeys({ connection, place, gestures, panels }, actions) {
  let isRepeat = false;
  /**
   * A key that is held down is one gesture, in smaller steps.
   * @param {(share: number) => Move} move
   */
  const nudge = (move) => (isRepeat ? place.move(move(0.2), true) : place.leap(move(1)));
  /** @param {string[]} ids */
  const click =
    (...ids) =>
    (/** @type {number} */ index) =>
      element(ids[index]).click();

  function backOut() {
    gestures.cancel();
    if (document.body.classList.contains("bare")) document.body.classList.remove("bare");
    else if (gestures.isPointing || !element("flight").hidden) actions.putDown();
    else if (panels.shown) panels.show("");
    else connection.stop("drawing");
  }

  function toggleFullScreen() {
    if (document.fullscreenElement) document.exitFullscreen();
    else if (document.fullscreenEnabled) document.documentElement.requestFullscreen();
  }

  /** @type {Record<string, Binding[]>} */
  const groups = {
    Pointer: [
      [["Wheel", "Pinch"], "Zoom about the pointer"],
      [["Drag"], "Pan"],
      [["Shift", "Drag"], "Zoom to a box"],
      [["Alt", "Drag"], "Rotate; or use the right button"],
      [["Double click"], "Zoom in; with Shift, out"],
    ],
    Moving: [
      [
        ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"],
        "Pan",
        (index) =>
          nudge((share) =>
            pan({ x: [1, -1, 0, 0][index] * PAN * share, y: [0, 0, -1, 1][index] * PAN * share }),
          ),
      ],
      [
        ["+", "-"],
        "Zoom about the centre",
        (index) => nudge((share) => zoom(2 ** (index ? -share : share))),
      ],
      [["[", "]"], "Rotate", (index) => nudge((share) => turn((index ? -TURN : TURN) * share))],
      [["0"], "Undo the rotation", () => place.go("set", { changes: { rotation: 0 } })],
      [["h"], "Home: the whole set", click("home")],
      [[",", "."], "Halve or double the limit", click("limit-halve", "limit-double")],
      [["a"], "Automatic limit", click("limit-auto")],
    ],
    Finding: [
      [["m"], "Point at minibrots", () => actions.toggleTool("minibrot")],
      [["z"], "Point at Misiurewicz points", () => actions.toggleTool("misiurewicz")],
      [["j"], "Point at Julia sets, or leave one", () => actions.toggleTool("julia")],
      [["d"], "Dive", actions.dive],
      [
        ["n", "l", "r"],
        "Nuclei, lemniscates, rays",
        click("show-nuclei", "show-lemniscates", "show-rays"),
      ],
    ],
    Others: [
      [["1", "2", "3", "4", "5", "6"], "The panels", (index) => panels.toggle(PANELS[index])],
      [["Ctrl", "Z"], "Undo; with Shift, redo"],
      [["c"], "Cycle the palette", click("cycle")],
      [["b"], "Bookmark", actions.bookmark],
      [["s"], "Save the picture", click("download-picture")],
      [["f"], "Full screen", toggleFullScreen],
      [["x"], "Hide the controls", () => document.body.classList.toggle("bare")],
      [["Escape"], "Close, or stop the work", backOut],
      [["?"], "This list", showHelp],
    ],
  };

  function showHelp() {
    const sections = Object.entries(groups).map(([title, bindings]) => {
      const rows = bindings.flatMap(([keys, words]) => {
        const caps =
          keys.length > 4 ? [`${keys[0]} to ${keys.at(-1)}`] : keys.map((key) => CAPS[key] ?? key);
        return [make("dt", {}, ...caps.map((cap) => make("kbd", {}, cap))), make("dd", {}, words)];
      });
      return make("section", {}, make("h2", {}, title), make("dl", {}, ...rows));
    });
    openDialog("Keys", make("div", { className: "keys" }, ...sections));
  }

  element("open-help").onclick = showHelp;
  addEventListener("keydown", (event) => {
    const { target } = event;
    const key = SAME[event.key] ?? (event.key.length === 1 ? event.key.toLowerCase() : event.key);
    if ((event.ctrlKey || event.metaKey) && /^[zy]$/.test(key) && !isTextField(target)) {
      event.preventDefault();
      if (event.shiftKey || key === "y") history.forward();
      else place.undo();
    }
    const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !/^[[\]]$/.test(key);
    const wantsArrows =
      target instanceof HTMLInputElement && target.type === "range" && key.startsWith("Arrow");
    if (isShortcut || event.metaKey || wantsArrows || named("dialog", HTMLDialogElement).open)
      return;
    if (isTextField(target) || target instanceof HTMLSelectElement) {
      if (key === "Escape") /** @type {HTMLElement} */ (target).blur();
      return;
    }
    const [keys, , act] =
      Object.values(groups)
        .flat()
        .find((binding) => binding[0].includes(key)) ?? [];
    if (!keys || !act) return;
    event.preventDefault();
    isRepeat = event.repeat;
    if (!isRepeat || groups.Moving.slice(0, 3).some((binding) => binding[0] === keys))
      act(keys.indexOf(key));
  });
}
